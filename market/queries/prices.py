"""The prices that count now."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

import numpy as np

from core.dutch_calendar import first_quarter
from core.money import from_thousandths, trimmed
from core.periods import DAY, Period
from core.quarters import iso_start, month_of, month_quarters
from core.series import HOURLY, PRICE_KNOWN, Prices
from market.models import DayPrice, PowerPriceBlock


def power_prices(start: int, stop: int) -> Prices:
    """For the quarter-hours from `start` up to `stop`; those without a price lack PRICE_KNOWN."""
    found = Prices(np.zeros(stop - start, np.uint8), np.zeros(stop - start, np.int64))
    for block in PowerPriceBlock.objects.filter(is_current=True, month__range=(month_of(start), month_of(stop - 1))):
        span, prices = month_quarters(block.month), block.prices()
        low, high = max(start, span.start), min(stop, span.stop)
        found.flags[low - start : high - start] = prices.flags[low - span.start : high - span.start]
        found.price[low - start : high - start] = prices.price[low - span.start : high - span.start]
    return found


def power_price_rows() -> Iterator[tuple[str, Decimal]]:
    """Start and €/MWh, with one row for an hourly price."""
    for block in PowerPriceBlock.objects.filter(is_current=True).order_by("month").iterator(chunk_size=12):
        start, prices = month_quarters(block.month).start, block.prices()
        for slot, (flags, price) in enumerate(zip(prices.flags.tolist(), prices.price.tolist(), strict=True)):
            if flags & PRICE_KNOWN and not (flags & HOURLY and slot % 4):
                yield iso_start(start + slot), trimmed(from_thousandths(price), 2)


def gas_price_rows() -> Iterator[tuple[date, Decimal]]:
    prices = DayPrice.objects.filter(is_current=True, product=DayPrice.Product.GAS_DAY)
    return prices.order_by("date").values_list("date", "price").iterator()


def futures_rows() -> Iterator[tuple[date, str, int, Decimal]]:
    prices = DayPrice.objects.filter(is_current=True).exclude(product=DayPrice.Product.GAS_DAY)
    columns = ("date", "product", "delivery_year")
    return prices.order_by(*columns).values_list("date", "product", "delivery_year", "price").iterator()


def is_hourly_at(quarter: int) -> bool | None:
    """Whether the stored price there is an hour's; None without one."""
    flags = int(power_prices(quarter, quarter + 1).flags[0])
    return bool(flags & HOURLY) if flags & PRICE_KNOWN else None


def days_without_prices(period: Period) -> list[date]:
    """The days on which any quarter-hour lacks a day-ahead price."""
    start = first_quarter(period.start)
    known = power_prices(start, first_quarter(period.end)).flags & PRICE_KNOWN
    return [
        day for day in period.dates() if not known[first_quarter(day) - start : first_quarter(day + DAY) - start].all()
    ]
