"""Sums over issued documents. A credit note or correction counts in the period in which it was issued."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Count, F, Q, QuerySet, Sum
from django.db.models.functions import ExtractYear, TruncMonth

from billing.models import Component, Invoice, InvoiceLine
from billing.models.invoices import Unit
from core.money import ZERO, cents
from core.periods import Period

TAXES = (Component.ENERGY_TAX, Component.ODE, Component.TAX_REDUCTION, Component.TAX_ADVANCE)
SELF_BILLED = (Component.FEED_IN, Component.GVO_CREDIT)
_ENERGY = (Component.SUPPLY, Component.NETTING)


def _issued_lines(period: Period) -> QuerySet[InvoiceLine]:
    return InvoiceLine.objects.filter(invoice__issue_date__range=(period.start, period.last)).order_by()


def document_sums(period: Period) -> dict[str, Any]:
    """What the documents themselves say, which each report must add up to."""
    return Invoice.objects.filter(issue_date__range=(period.start, period.last)).aggregate(
        count=Count("id"), net=Sum("net", default=ZERO), vat=Sum("vat", default=ZERO)
    )


@dataclass(frozen=True)
class Revenue:
    month: date
    # Empty for lines without a contract.
    product: str
    offtake: Decimal
    feed_in: Decimal
    gas: Decimal
    energy: Decimal
    other: Decimal
    bought: Decimal
    advances: Decimal
    taxes: Decimal
    net: Decimal


def revenue(period: Period, *, by_delivery: bool = False) -> list[Revenue]:
    """By month of issue; or by the month in which each line's days end, whenever it was issued."""
    if by_delivery:
        lines = InvoiceLine.objects.filter(invoice__number__isnull=False, end_date__range=(period.start, period.last))
    else:
        lines = _issued_lines(period)

    def total(field: str, condition: Q) -> Sum:
        return Sum(field, filter=condition, default=ZERO)

    rows = (
        lines.values(
            month=TruncMonth("end_date" if by_delivery else "invoice__issue_date"), product=F("contract__product")
        )
        .annotate(
            offtake=total("quantity", Q(component=Component.SUPPLY, unit=Unit.KWH)),
            feed_in=total("quantity", Q(component=Component.FEED_IN)),
            gas=total("quantity", Q(component=Component.SUPPLY, unit=Unit.NM3)),
            energy=total("amount", Q(component__in=_ENERGY)),
            other=total("amount", ~Q(component__in=(*_ENERGY, *SELF_BILLED, *TAXES, Component.ADVANCE))),
            bought=total("amount", Q(component__in=SELF_BILLED)),
            advances=total("amount", Q(component=Component.ADVANCE)),
            taxes=total("amount", Q(component__in=TAXES)),
            net=Sum("amount"),
        )
        .order_by("month", F("product").asc(nulls_last=True))
    )
    return [Revenue(**{**row, "product": row["product"] or "", "feed_in": ZERO - row["feed_in"]}) for row in rows]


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
