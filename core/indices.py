"""The arithmetic of price indices. Prices are in €/MWh."""

from collections.abc import Collection
from decimal import Decimal
from functools import cache

from core.money import rounded
from core.periods import Period

MEGAJOULES_PER_NM3 = Decimal("35.17")
PEAK_HOURS_A_WEEKDAY = 12


def mean_index(prices: Collection[Decimal]) -> Decimal:
    return rounded(sum(prices, Decimal(0)) / len(prices), 3)


def unit_price(index: Decimal, *, gas: bool) -> Decimal:
    """An index as € per kWh or per Nm³."""
    return rounded(index * MEGAJOULES_PER_NM3 / 3600, 6) if gas else index.scaleb(-3)


@cache
def hours_and_peak_hours(year: int) -> tuple[int, int]:
    days = Period.year(year)
    return 24 * days.days, PEAK_HOURS_A_WEEKDAY * sum(day.weekday() < 5 for day in days.dates())


def off_peak_index(*, base: Decimal, peak: Decimal, year: int) -> Decimal:
    """What the off-peak hours must cost for all hours together to cost `base`."""
    hours, peak_hours = hours_and_peak_hours(year)
    return rounded((base * hours - peak * peak_hours) / (hours - peak_hours), 3)
