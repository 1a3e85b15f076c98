"""What has been invoiced, summed per line key."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Q, QuerySet

from billing.models import Invoice, InvoiceLine
from billing.rating.difference import Invoiced
from billing.rating.lines import Key, Line, Vat
from core.periods import DAY, Period
from core.sql import CompiledQuery

Ledger = dict[Key, Invoiced]

COLUMNS = (
    "id",
    "invoice_id",
    "contract_id",
    "supply_id",
    "component",
    "detail",
    "start_date",
    "end_date",
    "quantity",
    "unit",
    "unit_price",
    "amount",
    "vat_rate",
    "vat_category",
)


@dataclass(frozen=True)
class Documents:
    """A customer's issued documents."""

    count: int
    # Those not undone by a credit note, in order of issue: their month and net amount by id.
    standing: dict[int, tuple[date, Decimal]]
    gvo_settlements: dict[int, int]

    @property
    def last_month(self) -> date | None:
        return max((month for month, _ in self.standing.values()), default=None)


_ISSUED = CompiledQuery(
    lambda customer_id: (
        Invoice.objects.issued()
        .filter(customer_id=customer_id)
        .order_by("sequence")
        .values("id", "kind", "month", "net", "credits_id")
    )
)


def load_documents(customer_id: int) -> Documents:
    rows = _ISSUED(customer_id)
    credited = {row["credits_id"] for row in rows}
    standing = [row for row in rows if row["id"] not in credited and row["credits_id"] is None]
    return Documents(
        count=len(rows),
        standing={row["id"]: (row["month"], row["net"]) for row in standing},
        gvo_settlements={
            row["id"]: row["month"].year for row in standing if row["kind"] == Invoice.Kind.GVO_SETTLEMENT
        },
    )


def load_ledger(documents: Documents, since: Mapping[int, date], band_contracts: Collection[int] = ()) -> Ledger:
    """The lines of each supply from its month in `since`, and the volume bands of `band_contracts`."""
    if not documents.standing:
        return {}
    supplies_from = defaultdict(list)
    for supply_id, month in since.items():
        supplies_from[month].append(supply_id)
    wanted = Q(supply__isnull=True, contract_id__in=band_contracts)
    for month, supply_ids in supplies_from.items():
        wanted |= Q(supply_id__in=supply_ids, start_date__gte=month)
    return ledger_of(documents, InvoiceLine.objects.filter(wanted))


def ledger_of(documents: Documents, lines: QuerySet[InvoiceLine]) -> Ledger:
    order = {id_: position for position, id_ in enumerate(documents.standing)}
    rows = [row for row in lines.filter(charge__isnull=True).order_by().values_list(*COLUMNS) if row[1] in order]
    ledger: Ledger = {}
    post(ledger, sorted(rows, key=lambda row: order[row[1]]))
    return ledger


def post(ledger: Ledger, rows: Iterable[tuple[Any, ...]]) -> None:
    """Add invoice lines, given as COLUMNS and in order of issue."""
    for id_, _, contract, supply, component, detail, start, end, quantity, unit, price, amount, rate, category in rows:
        period, vat = Period(start, end + DAY), Vat(rate, category)
        line = Line(contract, supply, component, detail, period, quantity, unit, price, amount, vat, {})
        if earlier := ledger.get(line.key):
            line = line._replace(quantity=earlier.line.quantity + quantity, amount=earlier.line.amount + amount)
        ledger[line.key] = Invoiced(line, id_)
