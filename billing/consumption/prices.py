"""Spot prices to lay over consumption, in €/MWh. A price that is not wholly known is None."""

from datetime import date
from decimal import Decimal

from billing.consumption.quarters import MonthOfQuarters
from core.money import divide_rounded, from_thousandths
from core.periods import Period
from core.series import PRICE_KNOWN, Prices
from market.models import DayPrice, PowerPriceBlock


def power_prices(month: date) -> Prices | None:
    block = PowerPriceBlock.objects.filter(is_current=True, month=month).first()
    return block.prices() if block else None


def power_prices_in(year: int) -> list[Prices | None]:
    blocks = {
        block.month: block.prices() for block in PowerPriceBlock.objects.filter(is_current=True, month__year=year)
    }
    return [blocks.get(month.start) for month in Period.year(year).months()]


def gas_prices(period: Period) -> dict[date, Decimal]:
    rows = DayPrice.objects.filter(
        is_current=True, product=DayPrice.Product.GAS_DAY, date__gte=period.start, date__lt=period.end
    )
    return dict(rows.values_list("date", "price"))


def mean_price(prices: Prices | None, slots: slice = slice(None)) -> Decimal | None:
    if prices is None or not (prices.flags[slots] & PRICE_KNOWN).all():
        return None
    part = prices.price[slots]
    return from_thousandths(divide_rounded(int(part.sum()), len(part)))


def weighted_price(quarters: MonthOfQuarters, prices: Prices | None, slots: slice) -> Decimal | None:
    """The mean price, weighted by offtake."""
    offtake = quarters.offtake[slots]
    if prices is None or not offtake.any() or not (prices.flags[slots][offtake != 0] & PRICE_KNOWN).all():
        return None
    step = quarters.step(slots)
    # As Python integers, which cannot overflow.
    volumes, summed_prices = (
        row.reshape(-1, step).sum(axis=1).astype(object) for row in (offtake, prices.price[slots])
    )
    return from_thousandths(divide_rounded(int(volumes @ summed_prices), step * int(offtake.sum())))
