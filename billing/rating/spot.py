"""Pricing volumes interval by interval, exactly."""

from decimal import Decimal
from typing import Literal, NamedTuple

import numpy as np

from billing.rating.context import Context
from billing.rating.holds import Missing
from billing.rating.lines import Facts
from billing.rating.products.base import SpotTariff
from billing.rating.timeline import Stretch
from core.dutch_calendar import first_quarter, quarter_count, quarter_start, slots_in_month
from core.money import from_thousandths
from core.periods import Period
from core.series import HOURLY, PRICE_KNOWN, Flags, Integers, hourly_sums


class Valued(NamedTuple):
    euros: Decimal  # not yet rounded
    facts: Facts


def day_ahead(context: Context, period: Period) -> tuple[int, Integers]:
    """The version and the prices of a period within one month."""
    origin = first_quarter(period.start)
    if (version := context.market.power.get(period.start.replace(day=1))) is None:
        raise Missing("missing_power_price", first=quarter_start(origin), count=quarter_count(period))
    prices, slots = context.series.prices(version), slots_in_month(period)
    if len(gaps := np.flatnonzero(prices.flags[slots] & PRICE_KNOWN == 0)):
        raise Missing("missing_power_price", first=quarter_start(origin + int(gaps[0])), count=len(gaps))
    return version, prices.price[slots]


def applied_prices(prices: Integers, meter_flags: Flags, *, hourly: bool) -> Integers:
    """The price that each quarter-hour is billed at. An hour's is the mean of its four, to 2 decimals in €/MWh."""
    by_the_hour = meter_flags & HOURLY
    if not hourly and not by_the_hour.any():
        return prices
    sums = hourly_sums(prices)
    means = np.repeat(np.sign(sums) * ((np.abs(sums) + 20) // 40) * 10, 4)
    return means if hourly else np.where(by_the_hour, means, prices)


def exact_dot(volumes: Integers, prices: Integers) -> int:
    bound = max(int(volumes.max()), -int(volumes.min())) * max(int(prices.max()), -int(prices.min())) * len(volumes)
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
    volumes = (month.offtake if direction == "offtake" else month.feed_in)[slots]
    version, prices = day_ahead(context, stretch.period)
    # Wh × thousandths of a €/MWh are billionths of a euro.
    market_value = Decimal(exact_dot(volumes, applied_prices(prices, month.flags[slots], hourly=tariff.hourly))).scaleb(
        -9
    )
    facts = {
        **tariff.facts,
        "rule": "spot",
        "hourly": tariff.hourly,
        "markup": tariff.markup,
        "market_value": market_value,
        "prices_version": version,
    }
    return Valued(market_value + from_thousandths(int(volumes.sum())) * tariff.markup, facts)
