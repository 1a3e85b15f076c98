"""Amounts by the month."""

from decimal import Decimal

from billing.rating.context import Context
from billing.rating.lines import Component, Facts, Line
from billing.rating.products import PRODUCTS
from billing.rating.timeline import Span, Stretch
from billing.rating.usage import expects_feed_in
from core.money import ZERO, cents, rounded
from core.periods import Period


def monthly_line(context: Context, stretch: Stretch, component: Component, amount: Decimal, facts: Facts) -> Line:
    """`amount` a month. A part of a month pays by the day, and each month is rounded by itself."""
    owed, months, parts = ZERO, ZERO, []
    for part in stretch.period.months():
        days, length = part.days, Period.month(part.start).days
        owed += cents(amount * days / length)
        months += Decimal(days) / length
        parts.append((days, length))
    return context.line(
        stretch,
        component,
        quantity=rounded(months, 6),
        unit="month",
        unit_price=rounded(amount, 6),
        amount=owed,
        facts={**facts, "days": parts},
    )


def feed_in_fee(span: Span) -> Decimal:
    fee = span.terms.feed_in_fee
    return PRODUCTS[span.contract.product].default_feed_in_fee if fee is None else fee


def fee_lines(context: Context, stretch: Stretch) -> list[Line]:
    span, period, lines = stretch.span, stretch.period, []
    if span.terms.fixed_fee:
        lines.append(monthly_line(context, stretch, "fixed", span.terms.fixed_fee, {}))
    if (since := span.supply.feed_in_since) and expects_feed_in(stretch) and (fee := feed_in_fee(span)):
        feeding = Stretch(span, Period(max(period.start, since), period.end))
        lines.append(monthly_line(context, feeding, "feed_in_fixed", fee, {}))
    return lines
