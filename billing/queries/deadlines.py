"""Dates that staff must not let pass."""

from dataclasses import dataclass
from datetime import date, timedelta

from django.db.models import Count, Exists, F, Min, OuterRef, Q, QuerySet, Subquery

from billing.models import Component, InvoiceLine
from contracts.models import Contract, Product, Supply, Terms
from contracts.queries.notice import notice_deadline, renewable_contracts

FINAL_SETTLEMENT_WITHIN = timedelta(weeks=6)


def awaiting_final_settlement(today: date) -> QuerySet[Supply]:
    """Supplies that have left the customer, and whose last day is on no standing invoice."""
    settled = InvoiceLine.objects.filter(
        supply=OuterRef("pk"),
        end_date__gte=OuterRef("end_date"),
        invoice__number__isnull=False,
        invoice__credits=None,
        invoice__credit_note=None,
    ).exclude(component__in=(Component.ADVANCE, Component.TAX_ADVANCE, Component.MANUAL, Component.TERMINATION))
    return (
        Supply.objects.filter(~Exists(settled), ~Exists(_successors()), end_date__lt=today)
        .exclude(billed_from__gt=F("end_date"))
        .select_related("connection", "contract__customer")
        .order_by("end_date", "pk")
    )


def ending_without_successor(by: date) -> QuerySet[Contract]:
    """Contracts that do not renew by themselves, of which some connection stays beyond the term."""
    staying = Supply.objects.filter(Q(end_date=None) | Q(end_date__gt=F("contract__end_date")), contract=OuterRef("pk"))
    contracts = Contract.objects.filter(Exists(staying), end_date__lte=by).exclude(product=Product.MARKTVAST)
    return contracts.select_related("customer").order_by("end_date", "pk")


@dataclass(frozen=True)
class NoticeDeadline:
    day: date
    # The year in which the contracts' terms end.
    year: int
    contracts: int


def notice_deadlines(*, by: date) -> list[NoticeDeadline]:
    """Contracts that are bought alike share their deadline, so it is worked out once per group."""
    months = Terms.objects.filter(contract=OuterRef("pk")).order_by("valid_from").values("procurement_months")[:1]
    groups = (
        renewable_contracts()
        .filter(end_date__year__lte=by.year + 1)
        .order_by()
        .values("start_date__year", "end_date__year", months=Subquery(months))
        .annotate(count=Count("pk"), example=Min("pk"))
    )
    counts = {group["example"]: group["count"] for group in groups}
    found: dict[tuple[date, int], int] = {}
    for contract in Contract.objects.filter(pk__in=counts):
        if (day := notice_deadline(contract)) and day <= by:
            key = day, contract.end_date.year
            found[key] = found.get(key, 0) + counts[contract.pk]
    return [NoticeDeadline(day, year, count) for (day, year), count in sorted(found.items())]


def _successors() -> QuerySet[Supply]:
    return Supply.objects.filter(
        connection=OuterRef("connection"),
        contract__customer=OuterRef("contract__customer"),
        start_date__gt=OuterRef("start_date"),
    )
