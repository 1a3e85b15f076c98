"""`feed_in`: what the customer earns, with the legal floor that follows netting's end."""

from decimal import Decimal

from billing.rating.context import Context
from billing.rating.inputs import Register
from billing.rating.lines import Facts, Line, Vat
from billing.rating.offtake import offtake_tariff
from billing.rating.products import PRODUCTS
from billing.rating.products.base import SpotTariff, Tariff
from billing.rating.spot import value_at_spot
from billing.rating.timeline import Stretch
from billing.rating.usage import total
from core.money import ZERO, cents, from_thousandths, rounded


def feed_in_tariff(context: Context, stretch: Stretch, register: Register) -> Tariff | SpotTariff:
    """A register's tariff has the floor in it; per interval, the floor applies to the line as a whole."""
    tariff = PRODUCTS[stretch.span.contract.product].feed_in(context.quote(stretch.span), register)
    if isinstance(tariff, SpotTariff) or (share := _floor_share(context, stretch)) is None:
        return tariff
    offtake = offtake_tariff(context, stretch, register)
    assert isinstance(offtake, Tariff)
    if (floor := max(rounded(share * offtake.price, 6), ZERO)) <= tariff.price:
        return tariff
    return Tariff(
        floor, {**tariff.facts, "floor": {"share": share, "offtake": offtake.price, "contract": tariff.price}}
    )


def feed_in_lines(context: Context, stretch: Stretch) -> list[Line]:
    """All of the stretch's feed-in, as it is credited before any netting."""
    lines = []
    for register, volume in context.meters.usage(stretch).feed_in.items():
        if volume.thousandths:
            tariff = feed_in_tariff(context, stretch, register)
            if isinstance(tariff, SpotTariff):
                return [_spot_line(context, stretch, tariff)]
            lines.append(register_line(context, stretch, register, volume.thousandths, {}))
    return lines


def register_line(context: Context, stretch: Stretch, register: Register, thousandths: int, facts: Facts) -> Line:
    tariff, metered = feed_in_tariff(context, stretch, register), context.meters.usage(stretch).feed_in[register]
    assert isinstance(tariff, Tariff)
    return context.volume_line(
        stretch,
        "feed_in",
        -thousandths,
        tariff.price,
        {**tariff.facts, **metered.source, **facts},
        detail=register,
        vat=_vat(context, stretch),
        estimated=metered.estimated,
    )


def _spot_line(context: Context, stretch: Stretch, tariff: SpotTariff) -> Line:
    feed_in = context.meters.usage(stretch).feed_in
    earned, facts = value_at_spot(context, stretch, "feed_in", tariff)
    if (share := _floor_share(context, stretch)) is not None:
        cost = _cost_as_offtake(context, stretch)
        if (floor := max(share * cost, ZERO)) > earned:
            earned, facts["floor"] = floor, {"share": share, "offtake": cost, "contract": earned}
    whole, (_, estimated, source) = total(feed_in), next(iter(feed_in.values()))
    return context.volume_line(
        stretch,
        "feed_in",
        -whole,
        rounded(earned / from_thousandths(whole), 6),
        {**facts, **source},
        amount=cents(-earned),
        vat=_vat(context, stretch),
        estimated=estimated,
    )


def _cost_as_offtake(context: Context, stretch: Stretch) -> Decimal:
    cost = ZERO
    for register, volume in context.meters.usage(stretch).feed_in.items():
        tariff = offtake_tariff(context, stretch, register)
        if isinstance(tariff, SpotTariff):
            return value_at_spot(context, stretch, "feed_in", tariff).euros
        cost += from_thousandths(volume.thousandths) * tariff.price
    return cost


def _floor_share(context: Context, stretch: Stretch) -> Decimal | None:
    law, start = context.market.law, stretch.period.start
    if not stretch.span.is_small_power or start < law.netting_ends:
        return None
    return law.floor_share if start < law.floor_ends else ZERO


def _vat(context: Context, stretch: Stretch) -> Vat:
    # Under tax netting the feed-in stands in for netting, which always carries VAT.
    if context.in_small_business_scheme(stretch) and stretch.span.netting != "tax":
        return Vat(ZERO, "E")
    return context.vat(stretch)
