"""The cost of a year at the contracted volumes."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from functools import cache
from typing import TypeVar

from billing.rating.context import Context
from billing.rating.feed_in import feed_in_tariff
from billing.rating.fees import feed_in_fee
from billing.rating.holds import Missing
from billing.rating.inputs import Register
from billing.rating.netting import Bucket, match
from billing.rating.offtake import offtake_tariff
from billing.rating.products.base import SpotTariff, Tariff
from billing.rating.timeline import Span, Stretch
from core.dutch_calendar import Hours, normal_mask, quarter_count
from core.money import ZERO, cents, from_thousandths, to_thousandths
from core.periods import Period, add_months

_Result = TypeVar("_Result")


def expected_year(context: Context, span: Span, *, mean_spot: Decimal | None = None) -> dict[str, Decimal]:
    """Per component, excluding VAT, at the span's terms. `mean_spot` in €/kWh stands in for day-ahead prices.

    Advances run on while a year's index or taxes are still unknown, so those fall back on the year before.
    """
    settings, terms, year = span.settings, span.terms, span.period.start.year
    feeds_in = span.supply.feed_in_since is not None and span.supply.feed_in_since < add_months(span.year_start, 12)
    offtake = _split(span, settings.annual_volume)
    feed_in = _split(span, (settings.annual_feed_in if feeds_in else None) or ZERO)
    matches = (
        match([Bucket(0, *volumes) for volumes in zip(offtake, feed_in, strict=True)]) if span.netting != "none" else []
    )

    def price(tariff_of: Callable[[Context, Stretch, Register], Tariff | SpotTariff], register: Register) -> Decimal:
        def in_year(delivery_year: int) -> Tariff | SpotTariff:
            priced = replace(span, has_terms=True, period=Period.year(delivery_year))
            return tariff_of(context, Stretch(priced, span.period), register)

        tariff = _or_year_before(in_year, year)
        if isinstance(tariff, Tariff):
            return tariff.price
        if mean_spot is None:
            raise Missing("needs_telemetry", ean=span.supply.ean, contract=span.contract.reference)
        return mean_spot + tariff.markup

    cost: defaultdict[str, Decimal] = defaultdict(Decimal)
    by_volume = matches if span.netting == "volume" else []
    for position, register in enumerate(span.registers):
        tariff = price(offtake_tariff, register)
        cost["supply"] += from_thousandths(offtake[position]) * tariff
        cost["netting"] -= from_thousandths(sum(m.volume for m in by_volume if m.receiver == position)) * tariff
        if left := feed_in[position] - sum(m.volume for m in by_volume if m.donor == position):
            cost["feed_in"] -= from_thousandths(left) * price(feed_in_tariff, register)
    cost["fixed"] = 12 * (terms.fixed_fee or ZERO)
    cost["feed_in_fixed"] = 12 * feed_in_fee(span) if feeds_in else ZERO
    table = _or_year_before(lambda y: context.tax_table(y, span.supply.commodity, settings.tax_regime), year)
    cost["energy_tax"] = table.full_year(sum(offtake) - sum(pair.volume for pair in matches))
    if span.is_gas:
        cost["capacity"] = (settings.capacity or ZERO) * (terms.capacity_price or ZERO)
    else:
        cost["gvo"] = settings.annual_volume.scaleb(-3) * (terms.gvo_price or ZERO)
        if settings.tax_reduction:
            cost["tax_reduction"] = -_or_year_before(
                lambda y: context.tax_table(y, span.supply.commodity, settings.tax_regime).reduction().rate, year
            )
    return {component: cents(amount) for component, amount in cost.items() if amount}


def _or_year_before(look_up: Callable[[int], _Result], year: int) -> _Result:
    try:
        return look_up(year)
    except Missing as missing:
        try:
            return look_up(year - 1)
        except Missing:
            raise missing from None


def _split(span: Span, volume: Decimal) -> list[int]:
    """Over the registers, in proportion to their hours."""
    whole = to_thousandths(volume)
    if len(span.registers) == 1:
        return [whole]
    normal = to_thousandths(volume * normal_share(span.period.start.year, span.settings.hours))
    return [normal, whole - normal]


@cache
def normal_share(year: int, hours: Hours) -> Decimal:
    """The share of a year's hours that are normal."""
    days = Period.year(year)
    return Decimal(sum(int(normal_mask(month.start, hours).sum()) for month in days.months())) / quarter_count(days)
