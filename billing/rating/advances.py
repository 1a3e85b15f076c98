"""`advance` and `tax_advance`: what is paid each month until a settlement replaces it."""

from datetime import date
from decimal import Decimal

from billing.rating.context import Context
from billing.rating.energy_tax import Piece, tax_table
from billing.rating.expected import expected_year
from billing.rating.fees import monthly_line
from billing.rating.inputs import in_force
from billing.rating.lines import INVOICED_ELSEWHERE, Facts, Line
from billing.rating.timeline import Run, Span, Stretch
from core.money import ZERO, cents, rounded, to_thousandths
from core.periods import Period


def advance_amount(context: Context, span: Span, day: date) -> tuple[Decimal, Facts]:
    """The agreed advance for the month of `day`, or else a twelfth of the expected year in whole euros."""
    agreed = in_force(span.supply.advances, day)
    if agreed and agreed.amount is not None:
        return agreed.amount, {"agreed": True}
    expected = sum(expected_year(context, span).values(), ZERO)
    facts = {"agreed": False, "expected_year": expected, "annual_volume": span.settings.annual_volume}
    return max(rounded(expected / 12, 0), ZERO), facts


def advance_line(context: Context, month: Stretch) -> Line:
    return monthly_line(context, month, "advance", *advance_amount(context, month.span, month.period.start))


def tax_advance_line(context: Context, piece: Piece) -> Line:
    expected = {}
    for member in piece.members:
        settings = member.span.settings
        netted = settings.annual_feed_in if member.span.netting != "none" else None
        expected[member.span.supply.ean] = max(settings.annual_volume - (netted or ZERO), ZERO)
    volume = sum(expected.values(), ZERO)
    tax = tax_table(context, piece.billed.span).full_year(to_thousandths(volume))
    facts = {"expected_volume": volume, "expected_year": tax}
    return monthly_line(context, piece.billed, "tax_advance", cents(tax / 12), facts)


def deductions_from_elsewhere(context: Context, run: Run) -> list[Line]:
    """Advances that another system invoiced for this settlement year."""
    lines = []
    for span in run.open_takeovers():
        takeover = span.supply.takeover
        assert takeover is not None
        amount = (takeover.advances if span.is_yearly else takeover.tax_advances) or ZERO
        lines.append(
            context.line(
                Stretch(span, Period(max(run.period.start, span.supply.period.start), span.period.end)),
                "advance" if span.is_yearly else "tax_advance",
                detail=INVOICED_ELSEWHERE,
                quantity=Decimal(-1),
                unit="each",
                unit_price=amount,
                vat=context.vat(Stretch(span, span.period)),
                facts={},
            )
        )
    return lines
