"""Sums over issued documents. A credit note or correction counts in the period in which it was issued."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Count, Q, QuerySet, Sum
from django.db.models.functions import ExtractYear

from billing.models import Component, Invoice, InvoiceLine
from billing.models.invoices import Unit
from core.money import ZERO, cents
from core.periods import Period, month_start

TAXES = (Component.ENERGY_TAX, Component.ODE, Component.TAX_REDUCTION, Component.TAX_ADVANCE)
SELF_BILLED = (Component.FEED_IN, Component.GVO_CREDIT)
_COLUMNS: dict[str, str] = {
    Component.SUPPLY: "energy",
    Component.NETTING: "energy",
    Component.ADVANCE: "advances",
    **dict.fromkeys(SELF_BILLED, "bought"),
    **dict.fromkeys(TAXES, "taxes"),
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
    other: Decimal = ZERO
    bought: Decimal = ZERO
    advances: Decimal = ZERO
    taxes: Decimal = ZERO
    net: Decimal = ZERO

    def add(self, component: str, unit: str, quantity: Decimal, amount: Decimal) -> None:
        if component == Component.FEED_IN:
            self.feed_in -= quantity
        elif component == Component.SUPPLY and unit == Unit.NM3:
            self.gas += quantity
        elif component == Component.SUPPLY:
            self.offtake += quantity
        column = _COLUMNS.get(component, "other")
        setattr(self, column, getattr(self, column) + amount)
        self.net += amount


def revenue(period: Period, *, by_delivery: bool = False) -> list[Revenue]:
    """By month of issue; or by the month in which each line's days end, whenever it was issued."""
    if by_delivery:
        lines = InvoiceLine.objects.filter(invoice__number__isnull=False, end_date__range=(period.start, period.last))
        lines = lines.order_by()
    else:
        lines = _issued_lines(period)

    # Days are folded into months here: SQLite would call back into Python for every line to truncate a date.
    groups = lines.values_list(
        "end_date" if by_delivery else "invoice__issue_date", "contract__product", "component", "unit"
    )
    rows: dict[tuple[date, str], Revenue] = {}
    for day, product, component, unit, quantity, amount in groups.annotate(Sum("quantity"), Sum("amount")):
        key = month_start(day), product or ""
        rows.setdefault(key, Revenue(*key)).add(component, unit, quantity, amount)
    return sorted(rows.values(), key=lambda row: (row.month, not row.product, row.product))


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
