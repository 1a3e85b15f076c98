"""What the metering companies deliver: interval data and readings, with a few of the usual mishaps."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import cache

import numpy as np

from contracts.models import Connection, Supply
from core.dutch_calendar import normal_mask
from core.import_log import logged_import
from core.models import Import
from core.money import from_thousandths, rounded
from core.periods import Period, add_months
from core.quarters import Mask
from core.series import Integers, hourly_sums
from metering.models import Reading
from metering.operations.intervals import Intervals, store_intervals
from metering.operations.meters import exchange_meter
from metering.operations.readings import store_readings
from portal.demo.customers import BAKERY, HOTEL, MUNICIPALITY, SITES
from portal.demo.sites import Site
from portal.demo.stage import Stage
from portal.demo.weather import ORIGIN, SPAN, slots

# The town hall's meter read too high for a week, which comes to light two months later.
MISREAD_SITE, MISREAD_DAYS = MUNICIPALITY.sites[0], Period(date(2026, 3, 9), date(2026, 3, 16))
# The hotel's modem was down, and these days are still missing.
SILENT_SITE, SILENT_DAYS = HOTEL.sites[0], Period(date(2026, 11, 21), date(2026, 11, 24))
EXCHANGED_SITE, EXCHANGE_DATE = BAKERY.sites[1], date(2025, 9, 10)


def deliver_meter_data(stage: Stage) -> None:
    series: list[Intervals] = []
    readings: list[Reading] = []
    for supply in Supply.objects.select_related("connection").order_by("pk"):
        site = SITES[supply.connection.ean]
        supplied = Period(supply.billed_from or supply.start_date, supply.period.end)
        if not (days := supplied.overlap(stage.days)):
            continue
        if site.metering == "telemetry":
            series.append(_intervals(supply.connection, site, days, revised=False))
        else:
            for day in _reading_dates(site, supplied, days):
                readings += [
                    Reading(connection=supply.connection, register=register, date=day, position=position)
                    for register, position in positions(site, day).items()
                ]
    with logged_import(kind=Import.Kind.INTERVALS, file_name=f"meetdata-{stage.month:%Y-%m}.csv", by=None) as entry:
        store_intervals(series=series, origin=entry)
    if readings:
        with logged_import(kind=Import.Kind.READINGS, file_name=f"standen-{stage.month:%Y-%m}.csv", by=None) as entry:
            store_readings(readings=readings, origin=entry)


def revise_misread_week(stage: Stage) -> None:
    connection = Connection.objects.get(ean=MISREAD_SITE.ean)
    with logged_import(kind=Import.Kind.INTERVALS, file_name="herziening-stadhuis.csv", by=stage.clerk) as entry:
        store_intervals(series=[_intervals(connection, MISREAD_SITE, MISREAD_DAYS, revised=True)], origin=entry)


def exchange_gas_meter(stage: Stage) -> None:
    exchange_meter(
        connection=Connection.objects.get(ean=EXCHANGED_SITE.ean),
        date=EXCHANGE_DATE,
        closing=positions(EXCHANGED_SITE, EXCHANGE_DATE),
        opening={"gas": Decimal(0)},
        serial="G0000302",
        digits=5,
        by=stage.clerk,
    )


def positions(site: Site, day: date) -> dict[str, Decimal]:
    """What each register shows at the start of a day."""
    is_new_meter = site is EXCHANGED_SITE and day > EXCHANGE_DATE
    counted = slots(Period(EXCHANGE_DATE if is_new_meter else SPAN.start, day), gas=site.is_gas)
    offtake, feed_in = (flow[counted] for flow in site.flows)
    if site.is_gas:
        flows = {"gas": offtake}
    else:
        flows = {"offtake": offtake, "feed_in": feed_in} if site.solar_kwp else {"offtake": offtake}
        normal = _normal_hours()[counted]
        registers = {"normal": normal, "off_peak": ~normal} if "registers" in site.keys else {"single": slice(None)}
        flows = {f"{way}_{name}": flow[part] for way, flow in flows.items() for name, part in registers.items()}
    start, factor = 0 if is_new_meter else site.volume // 3, Decimal(site.keys.get("gas_factor", 1))
    return {
        register: start + rounded(from_thousandths(int(flow.sum())) / factor, 0) for register, flow in flows.items()
    }


@cache
def _normal_hours() -> Mask:
    return np.concatenate([normal_mask(month.start, "07-23") for month in SPAN.months()])


def _reading_dates(site: Site, supplied: Period, days: Period) -> Iterator[date]:
    if days.start == supplied.start:
        yield days.start
    is_due = site.metering == "monthly" or days.end.month == site.keys.get("settlement_month", 1)
    if days.end == supplied.end or (is_due and days.end == add_months(days.start, 1)):
        yield days.end


def _intervals(connection: Connection, site: Site, days: Period, *, revised: bool) -> Intervals:
    part = slots(days, gas=site.is_gas)
    places = np.arange(part.start, part.stop)
    offtake, feed_in = (flow[part] for flow in site.flows)
    if site.is_gas:
        return Intervals(connection, ORIGIN + places[::4], hourly_sums(offtake), hourly=True)
    if site is MISREAD_SITE and not revised:
        offtake = np.where(_within(places, MISREAD_DAYS), offtake * 3 // 2, offtake)
    sent = ~_within(places, SILENT_DAYS) if site is SILENT_SITE else slice(None)
    return Intervals(connection, ORIGIN + places[sent], offtake[sent], feed_in[sent])


def _within(places: Integers, days: Period) -> Mask:
    return np.isin(places, np.arange(slots(days).start, slots(days).stop))
