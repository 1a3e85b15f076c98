"""Filling a gap in interval data with a marked estimate. Real data replaces it, and the next run corrects it."""

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from contracts.models import Connection
from core.audit import Actor, record
from core.dutch_calendar import first_quarter
from core.errors import Refused
from core.import_log import logged_import
from core.models import Finding, Import
from core.periods import Period
from core.quarters import iso_start
from metering.estimation import estimate_intervals
from metering.operations.intervals import store_intervals
from metering.queries.connections import connection_with_ean


def can_fill(finding: Finding) -> bool:
    return finding.code == Finding.Code.GAP and bool(finding.ean) and finding.status != Finding.Status.RESOLVED


def fill_gap(*, finding: Finding, by: Actor, reason: str = "") -> Import:
    if not can_fill(finding):
        raise Refused(_("Only a gap in interval data can be filled with an estimate."))
    return _fill(connection_with_ean(finding.ean), *finding.quarters, by=by, reason=reason)


def fill_period(*, connection: Connection, period: Period, by: Actor, reason: str = "") -> Import:
    """Whatever is missing on these days; also after the last data, where no finding points at it."""
    start, stop = (first_quarter(day, gas=connection.is_gas) for day in (period.start, period.end))
    return _fill(connection, start, stop, by=by, reason=reason)


def _fill(connection: Connection, start: int, stop: int, *, by: Actor, reason: str) -> Import:
    with logged_import(kind=Import.Kind.INTERVALS, file_name=gettext_noop("Estimate"), by=by) as entry:
        store_intervals(series=[estimate_intervals(connection, start, stop)], origin=entry)
        changes = {"from": iso_start(start), "until": iso_start(stop), "intervals": entry.new}
        record(gettext_noop("Filled a gap with an estimate"), connection, by=by, reason=reason, changes=changes)
    return entry
