"""The inputs that all customers share: prices, taxes and the law's dates."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple, Protocol

import numpy as np

from billing.rating.holds import Missing
from billing.rating.inputs import in_force
from core.dutch_calendar import first_quarter, quarter_count, quarter_start, slots_in_month
from core.periods import Period
from core.series import PRICE_KNOWN, Integers, Prices, Volumes


class Series(Protocol):
    """Quarter-hour arrays by version. A version's values never change, so they can be fetched when needed."""

    def volumes(self, version: int) -> Volumes: ...

    def prices(self, version: int) -> Prices: ...


@dataclass(frozen=True, slots=True)
class Price:
    """An index or a day's price, in €/MWh."""

    version: int
    value: Decimal


@dataclass(frozen=True, slots=True, kw_only=True)
class TaxRate:
    version: int = 0
    commodity: str
    regime: str
    levy: str
    lower_limit: int
    rate: Decimal


@dataclass(frozen=True, slots=True, kw_only=True)
class VatRate:
    valid_from: date
    percent: Decimal


@dataclass(frozen=True, slots=True, kw_only=True)
class NettingLaw:
    netting_ends: date
    floor_share: Decimal
    floor_ends: date


@dataclass(frozen=True, slots=True)
class ProfileYear:
    version: int
    weights: tuple[int | None, ...]


def index_key(year: int, months: int, product: str) -> str:
    return f"{year}/{months}/{product}"


@dataclass(frozen=True, slots=True, kw_only=True)
class Market:
    law: NettingLaw
    vat: tuple[VatRate, ...]
    taxes: dict[int, tuple[TaxRate, ...]]
    # By `index_key`.
    indices: dict[str, Price] = field(default_factory=dict)
    # The version of each month's day-ahead prices.
    power: dict[date, int] = field(default_factory=dict)
    gas_days: dict[date, Price] = field(default_factory=dict)
    profiles: dict[str, dict[int, ProfileYear]] = field(default_factory=dict)

    def index(self, year: int, months: int, product: str) -> Price:
        if (index := self.indices.get(index_key(year, months, product))) is None:
            raise Missing("missing_index", year=year, months=months, product=product)
        return index

    def vat_percent(self, day: date) -> Decimal:
        if (rate := in_force(self.vat, day)) is None:
            raise Missing("missing_vat", date=day)
        return rate.percent

    def profile_weight(self, category: str, period: Period) -> int | None:
        """The profile's weight of these days, or None unless it is loaded for all of them."""
        total = 0
        for year in range(period.start.year, period.last.year + 1):
            profile, new_year = self.profiles.get(category, {}).get(year), date(year, 1, 1)
            if profile is None:
                return None
            weights = profile.weights[max((period.start - new_year).days, 0) : (period.end - new_year).days]
            if None in weights:
                return None
            total += sum(filter(None, weights))
        return total


class DayAhead(NamedTuple):
    version: int
    prices: Integers
    # The price furthest from zero, without its sign.
    largest: int


def day_ahead(market: Market, series: Series, period: Period) -> DayAhead:
    """The prices of a period within one month."""
    origin = first_quarter(period.start)
    if (version := market.power.get(period.start.replace(day=1))) is None:
        raise Missing("missing_power_price", first=quarter_start(origin), count=quarter_count(period))
    month, slots = series.prices(version), slots_in_month(period)
    known, prices = month.flags[slots] & PRICE_KNOWN, month.price[slots]
    if missing := len(known) - int(np.count_nonzero(known)):
        raise Missing("missing_power_price", first=quarter_start(origin + int(known.argmin())), count=missing)
    return DayAhead(version, prices, int(np.abs(prices).max()))
