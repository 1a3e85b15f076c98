"""A month's invoices and drafts beside those of the month before and of a year ago."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Count, Exists, OuterRef, Q, QuerySet, Subquery, Sum

from billing.models import Component, Invoice, InvoiceLine, RunItem
from billing.models.invoices import Unit
from core.money import ZERO, rounded
from core.periods import add_months

HAS_WARNINGS = Q(warnings__0__isnull=False)


@dataclass(frozen=True)
class Compared:
    """None is a month without documents."""

    now: Decimal | None
    month_before: Decimal | None
    year_before: Decimal | None

    @property
    def month_change(self) -> Decimal | None:
        return percent_change(self.month_before, self.now)

    @property
    def year_change(self) -> Decimal | None:
        return percent_change(self.year_before, self.now)


@dataclass(frozen=True)
class Review:
    months: tuple[date, date, date]
    components: dict[str, Compared]
    # By component and unit; feed-in is positive.
    volumes: dict[tuple[str, str], Compared]
    # "documents", "net", "vat" and "total".
    totals: dict[str, Compared]


def percent_change(before: Decimal | None, after: Decimal | None) -> Decimal | None:
    return rounded((after - before) * 100 / before, 1) if before and after is not None else None


def review(month: date) -> Review:
    months = (month, add_months(month, -1), add_months(month, -12))
    documents = Invoice.objects.filter(month__in=months).order_by().values("month")
    sums = {
        row["month"]: row
        for row in documents.annotate(documents=Count("id"), net=Sum("net"), vat=Sum("vat"), total=Sum("total"))
    }
    lines = InvoiceLine.objects.filter(invoice__month__in=months).order_by()
    rows = list(lines.values_list("invoice__month", "component", "unit").annotate(Sum("amount"), Sum("quantity")))

    def compared(figures: list[tuple[date, Decimal]]) -> Compared:
        return Compared(
            *(
                sum((value for when, value in figures if when == each), ZERO) if each in sums else None
                for each in months
            )
        )

    present = {(component, unit) for _month, component, unit, *_sums in rows}
    volumes = ((Component.SUPPLY, Unit.KWH, 1), (Component.FEED_IN, Unit.KWH, -1), (Component.SUPPLY, Unit.NM3, 1))
    return Review(
        months=months,
        components={
            component: compared([(row[0], row[3]) for row in rows if row[1] == component])
            for component in Component.values
            if any(component == used for used, _unit in present)
        },
        volumes={
            (component, unit): compared([(row[0], sign * row[4]) for row in rows if row[1:3] == (component, unit)])
            for component, unit, sign in volumes
            if (component, unit) in present
        },
        totals={
            name: compared([(when, Decimal(row[name])) for when, row in sums.items()])
            for name in ("documents", "net", "vat", "total")
        },
    )


def month_counts(month: date) -> dict[str, int | Decimal]:
    is_draft = Q(number=None)
    return Invoice.objects.filter(month=month).aggregate(
        drafts=Count("id", filter=is_draft),
        with_warnings=Count("id", filter=is_draft & HAS_WARNINGS),
        drafted_total=Sum("total", filter=is_draft, default=ZERO),
        issued=Count("id", filter=~is_draft),
        issued_total=Sum("total", filter=~is_draft, default=ZERO),
    )


def with_earlier_months(drafts: QuerySet[Invoice], month: date) -> QuerySet[Invoice]:
    """Adds each customer's net amount of the `month_before` and the `year_before`."""

    def net_of(earlier: date) -> Subquery:
        issued = Invoice.objects.issued().filter(customer=OuterRef("customer"), month=earlier)
        return Subquery(issued.order_by().values("customer").annotate(sum=Sum("net")).values("sum"))

    return drafts.annotate(month_before=net_of(add_months(month, -1)), year_before=net_of(add_months(month, -12)))


def standing_failures() -> QuerySet[RunItem]:
    """Customers whose latest turn in a run failed."""
    later = RunItem.objects.filter(customer=OuterRef("customer"), id__gt=OuterRef("id"))
    return RunItem.objects.filter(~Exists(later), outcome=RunItem.Outcome.FAILED)
