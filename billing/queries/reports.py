"""Sums over issued documents. A credit note or correction counts in the period in which it was issued."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, cast

from django.db.models import Count, Q, QuerySet, Sum
from django.db.models.functions import ExtractYear

from billing.models import Component, Invoice, InvoiceLine
from billing.models.invoices import Unit
from contracts.models import Contract
from core.money import ZERO, cents
from core.periods import Period, month_start

TAXES = (Component.ENERGY_TAX, Component.ODE, Component.TAX_REDUCTION, Component.TAX_ADVANCE)
SELF_BILLED = (Component.FEED_IN, Component.GVO_CREDIT)
_REVENUE_SUMS = {
    "supplied": Sum("quantity", filter=Q(component=Component.SUPPLY)),
    "gas": Sum("quantity", filter=Q(unit=Unit.NM3) & Q(component=Component.SUPPLY)),
    "feed_in": Sum("quantity", filter=Q(component=Component.FEED_IN)),
    "energy": Sum("amount", filter=Q(component__in=(Component.SUPPLY, Component.NETTING))),
    "bought": Sum("amount", filter=Q(component__in=SELF_BILLED)),
    "advances": Sum("amount", filter=Q(component=Component.ADVANCE)),
    "taxes": Sum("amount", filter=Q(component__in=TAXES)),
    "net": Sum("amount"),
}


def _issued_lines(period: Period) -> QuerySet[InvoiceLine]:
    return InvoiceLine.objects.filter(invoice__issue_date__range=(period.start, period.last)).order_by()


def document_sums(period: Period) -> dict[str, Any]:
    """What the documents themselves say, which each report must add up to."""
    return Invoice.objects.filter(issue_date__range=(period.start, period.last)).aggregate(
        count=Count("id"), net=Sum("net", default=ZERO), vat=Sum("vat", default=ZERO)
    )


@dataclass
class Revenue:
    month: date
    # Empty for lines without a contract.
    product: str
    offtake: Decimal = ZERO
    feed_in: Decimal = ZERO
    gas: Decimal = ZERO
    energy: Decimal = ZERO
    bought: Decimal = ZERO
    advances: Decimal = ZERO
    taxes: Decimal = ZERO
    net: Decimal = ZERO

    @property
    def other(self) -> Decimal:
        return self.net - self.energy - self.bought - self.advances - self.taxes

    def add(self, found: Mapping[str, Any]) -> None:
        sums = {name: found[name] or ZERO for name in _REVENUE_SUMS}
        self.offtake += sums["supplied"] - sums["gas"]
        self.feed_in -= sums["feed_in"]
        self.gas += sums["gas"]
        self.energy += sums["energy"]
        self.bought += sums["bought"]
        self.advances += sums["advances"]
        self.taxes += sums["taxes"]
        self.net += sums["net"]


def revenue(period: Period, *, by_delivery: bool = False) -> list[Revenue]:
    """By month of issue; or by the month in which each line's days end, whenever it was issued."""
    rows: dict[tuple[date, str], Revenue] = {}
    for day, product, sums in _sums_by_delivery(period) if by_delivery else _sums_by_issue(period):
        if sums["net"] is not None:
            key = month_start(day), product
            rows.setdefault(key, Revenue(*key)).add(sums)
    return sorted(rows.values(), key=lambda row: (row.month, not row.product, row.product))


def _sums_by_delivery(period: Period) -> Iterator[tuple[date, str, Mapping[str, Any]]]:
    lines = InvoiceLine.objects.filter(invoice__number__isnull=False, end_date__range=(period.start, period.last))
    # By day: SQLite would call back into Python for every line to truncate a date.
    for sums in lines.order_by().values("end_date", "contract__product").annotate(**_REVENUE_SUMS):
        yield sums["end_date"], sums["contract__product"] or "", sums


def _sums_by_issue(period: Period) -> Iterator[tuple[date, str, Mapping[str, Any]]]:
    """A query per month and product, because grouping has the database sort every line first."""
    issued = Invoice.objects.filter(issue_date__range=(period.start, period.last))
    days = issued.values_list("issue_date", "customer__contracts__product").distinct()
    for month, product in {(month_start(day), product) for day, product in days if day and product}:
        contracts = Contract.objects.filter(product=product)
        documents = issued.filter(
            issue_date__range=(month, Period.month(month).last), customer__in=contracts.values("customer")
        )
        lines = InvoiceLine.objects.filter(invoice__in=documents, contract__in=contracts)
        yield month, product, lines.aggregate(**_REVENUE_SUMS)
    # A line without a contract has no connection either; saying so lets the database use its index.
    without_contract = _issued_lines(period).filter(contract=None, supply=None)
    for sums in without_contract.values("invoice__issue_date").annotate(**_REVENUE_SUMS):
        yield cast(date, sums["invoice__issue_date"]), "", sums


@dataclass(frozen=True)
class TaxSum:
    component: str
    year: int
    unit: str
    # The bracket's lower limit and its rate; None for the reduction and for advances.
    lower: int | None
    rate: Decimal | None
    quantity: Decimal | None
    amount: Decimal


def energy_tax(period: Period) -> list[TaxSum]:
    lines = _issued_lines(period).annotate(year=ExtractYear("start_date"))
    brackets = lines.filter(component__in=TAXES[:2]).values_list("component", "year", "unit", "detail", "unit_price")
    rows = [
        TaxSum(component, year, unit, int(lower), rate, quantity, amount)
        for component, year, unit, lower, rate, quantity, amount in brackets.annotate(Sum("quantity"), Sum("amount"))
    ]
    rows += [
        TaxSum(component, year, "", None, None, None, amount)
        for component, year, amount in lines.filter(component__in=TAXES[2:])
        .values_list("component", "year")
        .annotate(Sum("amount"))
    ]
    order = [str(component) for component in TAXES]
    return sorted(rows, key=lambda row: (order.index(row.component), row.unit.lower(), row.year, row.lower, row.rate))


@dataclass(frozen=True)
class VatSum:
    # The customer's supply to us: its VAT is input tax.
    is_self_billed: bool
    category: str
    rate: Decimal
    net: Decimal
    vat: Decimal


def vat(period: Period) -> list[VatSum]:
    """VAT is rounded per document and rate, so it is worked out that way here too.

    Where a rate has both kinds of supply, the self-billed part is rounded and ours takes the rest.
    """
    per_document = _issued_lines(period).values_list("invoice_id", "vat_category", "vat_rate")
    bought = Q(component__in=SELF_BILLED)
    split = per_document.annotate(ours=Sum("amount", filter=~bought), theirs=Sum("amount", filter=bought))
    sums: defaultdict[tuple[bool, str, Decimal], list[Decimal]] = defaultdict(lambda: [ZERO, ZERO])
    for _id, category, rate, ours, theirs in split.iterator(5_000):
        whole, their_vat = cents(((ours or ZERO) + (theirs or ZERO)) * rate / 100), cents((theirs or ZERO) * rate / 100)
        for is_self_billed, net, tax in ((False, ours, whole - their_vat), (True, theirs, their_vat)):
            if net is not None:
                sums[is_self_billed, category, rate][0] += net
                sums[is_self_billed, category, rate][1] += tax
    return sorted(
        (VatSum(*key, *figures) for key, figures in sums.items()), key=lambda s: (s.is_self_billed, -s.rate, s.category)
    )
