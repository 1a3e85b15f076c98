"""The kinds of file that can be imported. A new kind is one more entry in `KINDS`."""

from collections.abc import Callable
from dataclasses import dataclass

from django.utils.translation import gettext as _

from contracts.portfolio import import_portfolio
from core.errors import Refused
from core.import_log import logged_import
from core.models import Import
from gvo.operations.ledger import withdraw_movements
from market.operations.day_prices import DAY_PRICES
from market.operations.power_prices import withdraw_power_prices
from market.operations.taxes import TAX_RATES
from metering.operations.intervals import withdraw_intervals
from metering.operations.profiles import withdraw_profiles
from metering.operations.readings import withdraw_readings
from portal.imports import stores
from portal.imports.bank import import_statements
from portal.imports.jobs import Job, Report

TABLE_OPTIONS = ("encoding", "sheet", "decimal", "date_order")
_TIME_OPTIONS = (*TABLE_OPTIONS, "time_column", "clock", "stamps", "interval")
_PRICE_OPTIONS = ("price_column", "price_unit")
_VOLUME_OPTIONS = ("ean", "offtake_column", "feed_in_column", "columns", "unit", "values")


@dataclass(frozen=True)
class Kind:
    key: str
    # Stores the file in one transaction, under one entry in the import log.
    store: Callable[[Job], Report]
    # The fields of ReadOptions that mean something for it.
    options: tuple[str, ...]
    # Given an entry and its withdrawal's entry, brings back the values before it. None if that cannot be done.
    withdraw: Callable[[Import, Import], None] | None = None
    # Whether it holds anything that invoices are computed from.
    can_reprice: bool = True

    @property
    def label(self) -> str:
        return str(Import.Kind(self.key).label)


def _meter_or_market(
    key: str,
    store: Callable[[Job, Report], None],
    options: tuple[str, ...],
    withdraw: Callable[[Import, Import], None],
) -> Kind:
    def logged(job: Job) -> Report:
        file = job.file
        with logged_import(
            kind=key, file_name=file.name, sha256=file.sha256, by=job.by, options=job.options.as_dict()
        ) as entry:
            report = Report(entry)
            store(job, report)
            report.findings = list(entry.findings.filter(status="open").order_by("pk"))
        return report

    return Kind(key, logged, options, withdraw)


def _portfolio(job: Job) -> Report:
    result = import_portfolio(job.file, by=job.by, correct=job.correct, options=job.options)
    entry = result.log or Import(
        kind=Import.Kind.PORTFOLIO, file_name=job.file.name, unchanged=result.unchanged.total()
    )
    labels = {"customer": _("Customers"), "contract": _("Contracts"), "connection": _("Connections")}
    counts = result.added + result.changed + result.unchanged
    return Report(entry, result.notes, [(label, counts[name]) for name, label in labels.items()])


KINDS = {
    kind.key: kind
    for kind in (
        _meter_or_market(
            Import.Kind.INTERVALS.value, stores.intervals, _VOLUME_OPTIONS + _TIME_OPTIONS, withdraw_intervals
        ),
        _meter_or_market(
            Import.Kind.READINGS.value, stores.readings, ("ean", "register", "unit", *TABLE_OPTIONS), withdraw_readings
        ),
        _meter_or_market(
            Import.Kind.POWER_PRICES.value, stores.power_prices, _PRICE_OPTIONS + _TIME_OPTIONS, withdraw_power_prices
        ),
        _meter_or_market(
            Import.Kind.GAS_PRICES.value,
            stores.gas_prices,
            (*_PRICE_OPTIONS, "time_column", *TABLE_OPTIONS),
            DAY_PRICES.withdraw,
        ),
        _meter_or_market(
            Import.Kind.FUTURES.value,
            stores.futures,
            (*_PRICE_OPTIONS, "time_column", *TABLE_OPTIONS),
            DAY_PRICES.withdraw,
        ),
        _meter_or_market(Import.Kind.TAXES.value, stores.taxes, ("encoding", "sheet", "decimal"), TAX_RATES.withdraw),
        _meter_or_market(Import.Kind.PROFILES.value, stores.profiles, ("category", *_TIME_OPTIONS), withdraw_profiles),
        _meter_or_market(Import.Kind.GVO.value, stores.gvo_movements, TABLE_OPTIONS, withdraw_movements),
        Kind(Import.Kind.BANK.value, import_statements, ("encoding",)),
        Kind(Import.Kind.PORTFOLIO.value, _portfolio, TABLE_OPTIONS),
    )
}


def kind_named(key: str) -> Kind:
    if key not in KINDS:
        raise Refused(_("“%(value)s” is not one of: %(choices)s.") % {"value": key, "choices": ", ".join(KINDS)})
    return KINDS[key]
