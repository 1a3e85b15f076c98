"""Per kind of file: read it, store it, and add it up."""

from collections.abc import Callable
from decimal import Decimal

import numpy as np
from django.utils.translation import gettext as _

from core.findings import raise_findings
from core.money import from_thousandths, rounded
from core.tables import ReadOptions
from core.tables.files import Part
from gvo.operations.registry import store_registry_file
from market.models import DayPrice
from market.operations.day_prices import store_day_prices
from market.operations.power_prices import store_power_prices
from market.operations.taxes import store_tax_rates
from market.readers.day_prices import DayPrices, read_futures, read_gas_prices
from market.readers.power import read_power_prices
from market.readers.taxes import read_tax_rates
from metering.models import Reading
from metering.operations.intervals import StoredIntervals, store_intervals
from metering.operations.meters import announce_meters
from metering.operations.profiles import store_profiles
from metering.operations.readings import store_readings
from metering.readers.intervals import IntervalFile
from metering.readers.profiles import read_profiles
from metering.readers.readings import read_readings
from portal.imports.jobs import Job, Report


def intervals(job: Job, report: Report) -> None:
    entry, stored = report.entry, StoredIntervals()
    for part in job.file.parts:
        file = IntervalFile(part, job.options, job.progress)
        entry.source = job.mapping or file.layout.source
        store_intervals(series=file, origin=entry, add_to=stored)
        raise_findings(file.findings, entry)
        report.notes += file.table.notes
    report.connection_ids = stored.changed_connection_ids
    report.totals.append((_("Connections"), len(stored.connection_ids)))
    if stored.offtake:
        report.totals.append((_("Offtake (kWh)"), from_thousandths(stored.offtake)))
    if stored.feed_in:
        report.totals.append((_("Feed-in (kWh)"), from_thousandths(stored.feed_in)))
    if stored.gas:
        report.totals.append((_("Gas (Nm³)"), from_thousandths(stored.gas)))


def readings(job: Job, report: Report) -> None:
    found: list[Reading] = []
    report.connection_ids, report.entry.source = set(), job.mapping
    for part in job.file.parts:
        file = read_readings(part, job.options)
        announce_meters(meters=file.meters.values(), origin=report.entry)
        found += file.readings
        report.notes += file.notes
        report.connection_ids |= {connection_id for connection_id, _day in file.meters}
    report.connection_ids |= store_readings(readings=found, origin=report.entry)
    report.totals.append((_("Connections"), len({reading.connection_id for reading in found})))


def power_prices(job: Job, report: Report) -> None:
    total = count = 0
    for done, part in enumerate(job.file.parts, 1):
        file = read_power_prices(part, job.options)
        report.entry.source = job.mapping or file.source
        store_power_prices(quarters=file.quarters, prices=file.prices, hourly=file.hourly, origin=report.entry)
        lengths = np.where(file.hourly, 4, 1)
        total, count = total + int(file.prices @ lengths), count + int(lengths.sum())
        report.notes += file.notes
        job.progress(done, len(job.file.parts))
    report.totals.append((_("Mean price (€/MWh)"), rounded(from_thousandths(total) / count, 2)))


def gas_prices(job: Job, report: Report) -> None:
    _day_prices(job, report, read_gas_prices)


def futures(job: Job, report: Report) -> None:
    _day_prices(job, report, read_futures)


def _day_prices(job: Job, report: Report, read: Callable[[Part, ReadOptions], DayPrices]) -> None:
    found: list[DayPrice] = []
    for part in job.file.parts:
        file = read(part, job.options)
        report.entry.source = job.mapping or file.source
        found += file.prices
        report.notes += file.notes
    store_day_prices(prices=found, origin=report.entry)
    by_product: dict[str, list[Decimal]] = {}
    for price in found:
        by_product.setdefault(f"{price.get_product_display()} {price.delivery_year}", []).append(price.price)
    for name, prices in sorted(by_product.items()):
        mean = rounded(sum(prices, Decimal(0)) / len(prices), 3)
        report.totals.append((f"{_('Mean price (€/MWh)')}, {name}", mean))


def taxes(job: Job, report: Report) -> None:
    rates, report.notes = read_tax_rates(job.file, job.options)
    for left in store_tax_rates(rates=rates, origin=report.entry):
        report.notes.append(_("The file lacks the bracket %(rate)s, which stays as it is.") % {"rate": left})


def profiles(job: Job, report: Report) -> None:
    for part in job.file.parts:
        fractions, notes = read_profiles(part, job.options)
        store_profiles(fractions=fractions, origin=report.entry)
        report.notes += notes


def gvo_movements(job: Job, report: Report) -> None:
    report.connection_ids, report.entry.source = set(), job.mapping
    report.totals, report.notes = store_registry_file(job.file, job.options, origin=report.entry)
