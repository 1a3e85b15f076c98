"""Pricing volumes interval by interval, exactly."""

from decimal import Decimal
from typing import Literal, NamedTuple

import numpy as np

from billing.rating.context import Context
from billing.rating.holds import Missing
from billing.rating.lines import Facts
from billing.rating.products.base import SpotTariff
from billing.rating.timeline import Stretch
from billing.rating.usage import total
from core.money import from_thousandths
from core.series import HOURLY, Flags, Integers, hourly_sums


class Valued(NamedTuple):
    euros: Decimal  # not yet rounded
    facts: Facts


def applied_prices(prices: Integers, meter_flags: Flags, *, hourly: bool) -> Integers:
    """The price that each quarter-hour is billed at. An hour's is the mean of its four, to 2 decimals in €/MWh."""
    by_the_hour = meter_flags & HOURLY
    if not hourly and not np.count_nonzero(by_the_hour):
        return prices
    sums = hourly_sums(prices)
    means = np.repeat(np.sign(sums) * ((np.abs(sums) + 20) // 40) * 10, 4)
    return means if hourly else np.where(by_the_hour, means, prices)


def exact_dot(volumes: Integers, prices: Integers, *, bound: int | None = None) -> int:
    """Past 64 bits, Python's integers take over. `bound`, if known, is no smaller than any partial sum."""
    if bound is None:
        bound = int(np.abs(volumes).sum()) * int(np.abs(prices).max(initial=0))
    if bound < 2**63:
        return int(volumes @ prices)
    return sum(volume * price for volume, price in zip(volumes.tolist(), prices.tolist(), strict=True))


def value_at_spot(
    context: Context, stretch: Stretch, direction: Literal["offtake", "feed_in"], tariff: SpotTariff
) -> Valued:
    span = stretch.span
    if span.settings.metering != "telemetry" or span.is_gas:
        raise Missing("needs_telemetry", ean=span.supply.ean, contract=span.contract.reference)
    month, slots = context.meters.intervals(stretch)
    usage, day_ahead = context.meters.usage(stretch), context.day_ahead(stretch.period)
    volumes, whole = (
        (month.offtake, total(usage.offtake)) if direction == "offtake" else (month.feed_in, total(usage.feed_in))
    )
    prices = applied_prices(day_ahead.prices, month.flags[slots], hourly=tariff.hourly)
    # No volume is negative, and rounding an hour's mean adds less than 10 to a price.
    value = exact_dot(volumes[slots], prices, bound=whole * (day_ahead.largest + 10))
    # Wh × thousandths of a €/MWh are billionths of a euro.
    market_value = Decimal(value).scaleb(-9)
    facts = {
        **tariff.facts,
        "rule": "spot",
        "hourly": tariff.hourly,
        "markup": tariff.markup,
        "market_value": market_value,
        "prices_version": day_ahead.version,
    }
    return Valued(market_value + from_thousandths(whole) * tariff.markup, facts)
