"""Raising findings, and closing them."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from core.audit import Actor, actor_id, record
from core.errors import Refused
from core.models import Finding, Import
from core.quarters import day_of, iso_start


def finding(code: str, first: date, last: date, *, ean: str = "", **parameters: str | int) -> Finding:
    return Finding(code=code, ean=ean, first_date=first, last_date=last, parameters=parameters)


def finding_between(
    code: str, start: int, stop: int, *, ean: str = "", gas: bool = False, **parameters: str | int
) -> Finding:
    """About the quarter-hours from `start` up to `stop`."""
    found = finding(code, day_of(start, gas=gas), day_of(stop - 1, gas=gas), ean=ean)
    found.parameters = {"first": iso_start(start), "last": iso_start(stop), **parameters}
    return found


def raise_findings(findings: Sequence[Finding], origin: Import) -> None:
    """What is open or accepted already is not raised again."""
    if not findings:
        return
    known = Finding.objects.exclude(status=Finding.Status.RESOLVED).filter(
        ean__in={found.ean for found in findings},
        last_date__gte=min(found.first_date for found in findings),
        first_date__lte=max(found.last_date for found in findings),
    )
    seen = {_identity(found) for found in known}
    for found in findings:
        found.origin = origin
    Finding.objects.bulk_create([found for found in findings if _identity(found) not in seen], batch_size=500)


def _identity(found: Finding) -> tuple[object, ...]:
    return found.code, found.ean, found.first_date, found.last_date, *sorted(found.parameters.items())


def open_findings() -> QuerySet[Finding]:
    return Finding.objects.filter(status=Finding.Status.OPEN)


def lapse(findings: QuerySet[Finding]) -> None:
    """Close findings whose cause has gone."""
    findings.filter(status=Finding.Status.OPEN).update(status=Finding.Status.RESOLVED, closed_at=timezone.now())


def resolve_finding(*, finding: Finding, by: Actor, note: str = "") -> None:
    """The data has been put right."""
    _close(finding, Finding.Status.RESOLVED, gettext_noop("Resolved a finding"), by, note)


def accept_finding(*, finding: Finding, by: Actor, note: str = "") -> None:
    """The data is odd, but true."""
    _close(finding, Finding.Status.ACCEPTED, gettext_noop("Accepted a finding"), by, note)


@transaction.atomic
def _close(found: Finding, status: str, action: str, by: Actor, note: str) -> None:
    changes = {"status": status, "note": note, "closed_at": timezone.now(), "closed_by_id": actor_id(by)}
    if not open_findings().filter(pk=found.pk).update(**changes):
        raise Refused(_("This finding is closed already."))
    found.refresh_from_db()
    record(action, found, by=by, reason=note)
