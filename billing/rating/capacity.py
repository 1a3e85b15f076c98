"""`capacity`: gas transport capacity, which follows the winter's highest hour."""

from collections.abc import Sequence
from datetime import date

from billing.rating.context import Context
from billing.rating.fees import monthly_line
from billing.rating.holds import Missing
from billing.rating.lines import Keep, Line
from billing.rating.timeline import Span, Stretch
from core.money import ZERO, cents, from_thousandths
from core.periods import Period

WINTER_MONTHS = (1, 2, 12)


def pays_capacity(span: Span) -> bool:
    return span.is_gas and span.settings.metering == "telemetry" and span.terms.capacity_price is not None


def capacity_lines(context: Context, spans: Sequence[Span], months: Period) -> tuple[list[Line], list[Keep]]:
    """Capacity for `months`, which could all be rated. Winter months count as far as they are billed, now or before."""
    lines, keeps = [], []
    for span in spans:
        if not pays_capacity(span) or span.elsewhere or not span.period.overlap(months):
            continue
        year = Period.year(span.period.start.year)
        try:
            peak = _winter_peak(context, [s for s in spans if s.supply.ean == span.supply.ean], year, months.end)
        except Missing:
            keeps.append(Keep(span.supply.id, frozenset({"capacity"}), year))
            continue
        price, contracted = span.terms.capacity_price or ZERO, span.settings.capacity
        capacity = max(contracted or ZERO, from_thousandths(peak))
        facts = {"capacity": capacity, "contracted": contracted, "winter_peak": from_thousandths(peak), "price": price}
        amount = cents(capacity * price / 12)
        lines += [monthly_line(context, stretch, "capacity", amount, facts) for stretch in span.stretches(months)]
    return lines, keeps


def _winter_peak(context: Context, spans: Sequence[Span], year: Period, billed_until: date) -> int:
    def counts(stretch: Stretch) -> bool:
        month = stretch.period.start.replace(day=1)
        invoiced = context.history.months.get(stretch.span.supply.id, ())
        return month.month in WINTER_MONTHS and (month < billed_until or month in invoiced)

    peak = 0
    for span in spans:
        for stretch in filter(counts, span.stretches(year) if span.settings.metering == "telemetry" else ()):
            if stretch.period.start < billed_until < stretch.period.end:
                stretch = Stretch(span, Period(stretch.period.start, billed_until))
            try:
                peak = max(peak, context.meters.totals(stretch).peak_hour)
            except Missing:
                # Of days billed elsewhere we may have only totals; the contracted capacity then stands for them.
                if not span.elsewhere:
                    raise
    return peak
