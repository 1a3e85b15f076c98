"""`supply`: gross offtake at the product's tariff."""

from billing.rating.context import Context
from billing.rating.inputs import Register
from billing.rating.lines import Line
from billing.rating.products import PRODUCTS
from billing.rating.products.base import SpotTariff, Tariff
from billing.rating.spot import value_at_spot
from billing.rating.timeline import Stretch
from billing.rating.usage import total
from core.money import ZERO, cents, from_thousandths, rounded


def offtake_tariff(context: Context, stretch: Stretch, register: Register) -> Tariff | SpotTariff:
    return PRODUCTS[stretch.span.contract.product].offtake(context.quote(stretch.span), register)


def supply_lines(context: Context, stretch: Stretch) -> list[Line]:
    context.quote(stretch.span)  # Days without terms say so, rather than asking for meter data.
    offtake, lines = context.meters.usage(stretch).offtake, []
    for register, (volume, estimated, source) in offtake.items():
        tariff = offtake_tariff(context, stretch, register)
        if isinstance(tariff, SpotTariff):
            euros, facts = value_at_spot(context, stretch, "offtake", tariff)
            whole = total(offtake)
            mean = rounded(euros / from_thousandths(whole), 6) if whole else ZERO
            facts |= source
            return [
                context.volume_line(stretch, "supply", whole, mean, facts, amount=cents(euros), estimated=estimated)
            ]
        facts = {**tariff.facts, **source}
        lines.append(
            context.volume_line(stretch, "supply", volume, tariff.price, facts, detail=register, estimated=estimated)
        )
    return lines
