"""Guarantees of origin: the charge per stretch, the provisional credit, and the credit that closes a year."""

from dataclasses import dataclass
from decimal import Decimal

from billing.rating.context import Context
from billing.rating.lines import Line, Vat
from billing.rating.timeline import Stretch
from billing.rating.usage import any_estimated, total
from core.money import ZERO, cents, rounded
from core.periods import Period


@dataclass(frozen=True, slots=True, kw_only=True)
class GvoClosing:
    """A customer's year in whole GvOs; prices in €/MWh."""

    year: int
    needed: int
    produced: int
    price: Decimal
    handling_fee: Decimal
    # The quantity and price of each sale of the surplus. Surplus that is not sold has lapsed.
    sales: tuple[tuple[int, Decimal], ...] = ()
    small_business: bool = False


def gvo_lines(context: Context, stretch: Stretch) -> list[Line]:
    terms = stretch.span.terms
    if terms.gvo_price is None or stretch.span.is_gas:
        return []
    usage, price = context.meters.usage(stretch), terms.gvo_price
    offtake, feed_in = Decimal(total(usage.offtake)).scaleb(-6), Decimal(-total(usage.feed_in)).scaleb(-6)
    estimated = any_estimated(usage.offtake)
    lines = [
        context.line(stretch, "gvo", quantity=offtake, unit="MWh", unit_price=price, facts={}, estimated=estimated)
    ]
    if terms.gvo_credit == "monthly":
        fee = terms.gvo_handling_fee or ZERO
        lines.append(
            context.line(
                stretch,
                "gvo_credit",
                quantity=feed_in,
                unit="MWh",
                unit_price=price - fee,
                facts={"gvo_price": price, "handling_fee": fee},
                vat=_credit_vat(small_business=context.in_small_business_scheme(stretch)),
                estimated=any_estimated(usage.feed_in),
            )
        )
    return lines


def year_credit_lines(closing: GvoClosing) -> list[Line]:
    credited = [("own", min(closing.needed, closing.produced), closing.price)]
    if sold := sum(quantity for quantity, _ in closing.sales):
        proceeds = sum((quantity * price for quantity, price in closing.sales), ZERO)
        # A correction can raise the offtake after the sale; what it now needs is credited above, and not again here.
        surplus = max(closing.produced - closing.needed, 0)
        credited.append(("surplus", min(sold, surplus), rounded(proceeds / sold, 6)))
    facts = {"needed": closing.needed, "produced": closing.produced, "handling_fee": closing.handling_fee}
    return [
        Line(
            contract_id=None,
            supply_id=None,
            component="gvo_credit",
            detail=detail,
            period=Period.year(closing.year),
            quantity=Decimal(-quantity),
            unit="MWh",
            unit_price=price - closing.handling_fee,
            amount=cents(-quantity * (price - closing.handling_fee)),
            vat=_credit_vat(small_business=closing.small_business),
            facts={**facts, "gvo_price": price, "sales": closing.sales if detail == "surplus" else ()},
        )
        for detail, quantity, price in credited
        if quantity
    ]


def _credit_vat(*, small_business: bool) -> Vat:
    return Vat(ZERO, "E" if small_business else "AE")
