"""What curtailing on the day-ahead price is worth, from real feed-in and prices.

A strike price is a day-ahead price in €/MWh: below it, the installation feeds in nothing. The *net* price is the
day-ahead price plus the contract's feed-in markup.
"""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from billing.pricing import Pricer
from billing.rating.holds import Missing
from billing.rating.products.base import SpotTariff
from billing.rating.spot import applied_prices, exact_dot
from billing.rating.timeline import Stretch
from contracts.models import Supply
from core.dutch_calendar import first_quarter, quarter_count, quarter_start
from core.money import ZERO, cents, from_thousandths, to_thousandths
from core.periods import DAY, Period
from core.series import FEED_IN_KNOWN, HOURLY, PRICE_KNOWN, Integers, Prices, hourly_sums
from gvo.queries.offtake import megawatt_hours
from market.queries.prices import power_prices

# A strike price is agreed in whole cents; prices are kept in thousandths.
_CENT = 10


@dataclass(frozen=True)
class Outcome:
    """What a strike price would have done, in euros excluding VAT."""

    strike_price: Decimal
    curtailed_mwh: Decimal
    quarters: int
    # Feed-in costs avoided, less feed-in income given up.
    avoided: Decimal
    lost_gvo_income: Decimal

    @property
    def saved(self) -> Decimal:
        return self.avoided - self.lost_gvo_income


@dataclass(frozen=True, eq=False)
class FeedInHistory:
    """Each interval with feed-in, in Wh and thousandths of a €/MWh."""

    period: Period
    volumes: Integers
    day_ahead: Integers
    net: Integers
    gvo_value: Integers
    lengths: Integers
    # Quarter-hours that are left out, for lack of meter data or a price.
    quarters_missing: int

    @property
    def feed_in_mwh(self) -> Decimal:
        return megawatt_hours(int(self.volumes.sum()))

    @property
    def negative_mwh(self) -> Decimal:
        return megawatt_hours(int(self.volumes[self.net < 0].sum()))

    @property
    def negative_cost(self) -> Decimal:
        """What the customer paid to feed in at negative net prices."""
        return self._euros(-self.net, self.net < 0)

    def outcome(self, strike_price: Decimal) -> Outcome:
        off = self.day_ahead < to_thousandths(strike_price)
        return Outcome(
            strike_price,
            megawatt_hours(int(self.volumes[off].sum())),
            int(self.lengths[off].sum()),
            self._euros(-self.net, off),
            self._euros(self.gvo_value, off),
        )

    def best(self) -> Outcome | None:
        """The strike price that saves most; None if none saves anything.

        Of the strike prices that would have curtailed the same intervals, it is the one nearest to breaking even.
        """
        order = np.argsort(self.day_ahead, kind="stable")
        prices, worth = self.day_ahead[order], (self.net + self.gvo_value)[order]
        savings = np.cumsum(-worth.astype(object) * self.volumes[order])
        # A strike price cannot part intervals whose prices lie within one cent.
        steps = prices // _CENT
        cuts = np.flatnonzero(np.diff(steps, append=steps[-1:] + 1))
        if not len(cuts) or savings[last := int(cuts[np.argmax(savings[cuts])])] <= 0:
            return None
        strike = max(int(prices[last] - worth[last]) // _CENT, int(steps[last]) + 1)
        if last + 1 < len(steps):
            strike = min(strike, int(steps[last + 1]))
        return self.outcome(cents(from_thousandths(strike * _CENT)))

    def _euros(self, prices: Integers, where: np.ndarray) -> Decimal:
        # Wh × thousandths of a €/MWh are billionths of a euro.
        return cents(Decimal(exact_dot(self.volumes[where], prices[where])).scaleb(-9) if where.any() else ZERO)


class Window(NamedTuple):
    """Quarter-hours in a row below the strike price."""

    start: datetime
    end: datetime
    quarters: int
    lowest_price: Decimal


def feed_in_history(supply: Supply, period: Period) -> FeedInHistory | None:
    """Over at most a year. None if the connection's feed-in is not priced per interval on any of these days."""
    days = period.overlap(Period(supply.feed_in_since or date.max, date.max))
    if days is None:
        return None
    pricer = Pricer(supply.contract.customer_id, supply_ids=[supply.pk])
    parts, missing, is_exposed = [np.zeros((5, 0), np.int64)], 0, False
    for stretch in pricer.stretches(supply.pk, days):
        if tariff := _spot_tariff(pricer, stretch):
            columns, lacking = _columns(pricer, stretch, tariff)
            parts, missing, is_exposed = [*parts, columns], missing + lacking, True
    volumes, day_ahead, net, gvo_value, lengths = np.hstack(parts)
    return FeedInHistory(days, volumes, day_ahead, net, gvo_value, lengths, missing) if is_exposed else None


def windows_below(supply: Supply, strike_price: Decimal, day: date) -> list[Window] | None:
    """When to curtail on a day, such as tomorrow. None until all its prices are known."""
    start = first_quarter(day)
    prices = power_prices(start, first_quarter(day + DAY))
    if not (prices.flags & PRICE_KNOWN).all():
        return None
    pricer = Pricer(supply.contract.customer_id, supply_ids=[supply.pk])
    tariffs = [_spot_tariff(pricer, stretch) for stretch in pricer.stretches(supply.pk, Period(day, day + DAY))]
    hourly = any(tariff and tariff.hourly for tariff in tariffs)
    billed = applied_prices(prices.price, np.zeros_like(prices.flags), hourly=hourly)
    edges = np.flatnonzero(np.diff(billed < to_thousandths(strike_price), prepend=False, append=False)).tolist()
    return [
        Window(quarter_start(start + a), quarter_start(start + b), b - a, from_thousandths(int(billed[a:b].min())))
        for a, b in zip(edges[0::2], edges[1::2], strict=True)
    ]


def _spot_tariff(pricer: Pricer, stretch: Stretch) -> SpotTariff | None:
    try:
        tariff = pricer.feed_in_tariff(stretch)
    except Missing:
        return None
    return tariff if isinstance(tariff, SpotTariff) else None


def _columns(pricer: Pricer, stretch: Stretch, tariff: SpotTariff) -> tuple[Integers, int]:
    """The arrays of a FeedInHistory for one stretch, and its number of missing quarter-hours."""
    try:
        month, slots = pricer.intervals(stretch)
    except Missing:
        return np.zeros((5, 0), np.int64), quarter_count(stretch.period)
    flags, volumes, terms = month.flags[slots], month.feed_in[slots], stretch.span.terms
    prices = power_prices(first_quarter(stretch.period.start), first_quarter(stretch.period.end))
    by_the_hour = flags & HOURLY > 0
    known = (flags & FEED_IN_KNOWN > 0) & _priced(prices, by_the_hour | tariff.hourly)
    day_ahead = applied_prices(prices.price, flags, hourly=tariff.hourly)
    gvo_value = ZERO if terms.gvo_price is None else terms.gvo_price - (terms.gvo_handling_fee or ZERO)
    columns = [
        volumes,
        day_ahead,
        day_ahead + to_thousandths(tariff.markup * 1000),
        np.full(len(volumes), to_thousandths(gvo_value)),
        np.where(by_the_hour, 4, 1),
    ]
    return np.vstack(columns)[:, known & (volumes > 0)], int(np.count_nonzero(~known))


def _priced(prices: Prices, needs_whole_hour: np.ndarray) -> np.ndarray:
    known = (prices.flags & PRICE_KNOWN).astype(np.int64)
    return np.where(needs_whole_hour, np.repeat(hourly_sums(known) == 4, 4), known > 0)
