"""Made-up day-ahead prices, gas prices, futures and standard profiles."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import cache

import numpy as np

from contracts.operations.procurement import update_indices
from core.dutch_calendar import first_quarter
from core.import_log import logged_import
from core.models import Import
from core.periods import Period
from core.series import Integers
from market.models import DayPrice
from market.operations.day_prices import store_day_prices
from market.operations.power_prices import store_power_prices
from metering.operations.profiles import store_profiles
from portal.demo.stage import Stage
from portal.demo.weather import ORIGIN, SPAN, Floats, bump, slots, wander, weather

_TRADING = Period(date(2024, 1, 1), SPAN.end)
_EXCHANGE_HOLIDAYS = ((1, 1), (12, 25), (12, 26))
# The day-ahead auction went from hours to quarter-hours on this day.
_QUARTER_PRICES_FROM = date(2025, 10, 1)
# How far each profile swings between summer and winter.
_PROFILE_SWINGS = {"E1A": 0.18, "E1B": 0.2, "E2B": 0.1, "E4A": 0.35, "G1A": 0.85, "G2A": 0.75}


def deliver_history(stage: Stage) -> None:
    """What was there before the first month: the year in which 2025 was bought, and the profiles."""
    _store_futures(stage, Period(_TRADING.start, SPAN.start))
    fractions = {category: dict(_profile(swing)) for category, swing in _PROFILE_SWINGS.items()}
    with logged_import(kind=Import.Kind.PROFILES, file_name="profielen.csv", by=stage.clerk) as entry:
        store_profiles(fractions=fractions, origin=entry)


def deliver_prices(stage: Stage) -> None:
    days, step = stage.days, 4 if stage.month < _QUARTER_PRICES_FROM else 1
    prices = _day_ahead()[slots(days)].reshape(-1, step).mean(axis=1)
    quarters = np.arange(first_quarter(days.start), first_quarter(days.end), step)
    with logged_import(kind=Import.Kind.POWER_PRICES, file_name=f"day-ahead-{days.start:%Y-%m}.csv", by=None) as entry:
        store_power_prices(quarters=quarters, prices=_whole_cents(prices) * 10, hourly=step == 4, origin=entry)
    with logged_import(kind=Import.Kind.GAS_PRICES, file_name=f"gas-{days.start:%Y-%m}.csv", by=None) as entry:
        store_day_prices(prices=map(_gas_day_price, days.dates()), origin=entry)
    _store_futures(stage, days)


@cache
def _gas_level() -> Floats:
    trend = np.interp(np.arange(_TRADING.days), [0, 330, 400, 640, _TRADING.days], [29, 33, 42, 34, 30])
    return trend + 1.8 * wander("gas", _TRADING.days, 40) + 0.5 * wander("gas news", _TRADING.days, 3)


@cache
def _day_ahead() -> Floats:
    now, count = weather(), len(weather().hour)
    gas = np.interp(np.arange(count) / 96, np.arange(SPAN.days), _gas_level()[-SPAN.days :])
    demand = np.where(now.working_day, 1, 0.55) * (
        32 * bump(now.hour, 8, 1.7) + 55 * bump(now.hour, 19 - now.winter, 2)
    )
    rest_day = np.where(now.working_day, 0, 18)
    price = (
        2.7 * gas + 6 * now.winter + demand - rest_day - 150 * now.sun - 17 * now.wind + 6 * wander("power", count, 2)
    )
    # Below zero, producers switch off and the fall slows.
    return np.where(price < 0, 0.7 * price, price)


def _gas_day_price(day: date) -> DayPrice:
    chill = 11 - weather().temperature[first_quarter(day) - ORIGIN + 48]
    price = _euros(_gas_level()[(day - _TRADING.start).days] + 0.3 * chill)
    return DayPrice(product=DayPrice.Product.GAS_DAY, date=day, price=price)


def _store_futures(stage: Stage, days: Period) -> None:
    prices = []
    for day in days.dates():
        if day.weekday() < 5 and (day.month, day.day) not in _EXCHANGE_HOLIDAYS:
            for year in (day.year + 1, day.year + 2):
                gas = _gas_level()[(day - _TRADING.start).days] * (1 - 0.03 * (year - 2025))
                levels = {"ttf": gas, "power_base": 22 + 1.9 * gas, "power_peak": 27 + 2.05 * gas}
                prices += [
                    DayPrice(product=product, delivery_year=year, date=day, price=_euros(level))
                    for product, level in levels.items()
                ]
    with logged_import(kind=Import.Kind.FUTURES, file_name=f"futures-{days.last:%Y-%m}.csv", by=None) as entry:
        store_day_prices(prices=prices, origin=entry)
    update_indices(today=stage.today)


def _profile(swing: float) -> Iterator[tuple[date, Decimal]]:
    for year in map(Period.year, (2025, 2026, 2027)):
        weights = 1 + swing * np.cos(2 * np.pi * (np.arange(year.days) - 15) / year.days)
        yield from zip(year.dates(), (Decimal(f"{weight:.10f}") for weight in weights / year.days), strict=True)


def _whole_cents(prices: Floats) -> Integers:
    return np.rint(prices * 100).astype(np.int64)


def _euros(price: float) -> Decimal:
    return Decimal(f"{price:.2f}")
