"""What a document says besides its lines, copied into it so that later changes leave it alone.

The keys are `supplier`, `customer`, `contracts` and `sites` (both by id, as text) and, once issued, `payment`.
"""

from collections.abc import Collection, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from billing.inputs.records import Records
from billing.rating.lines import Line
from contracts.models import Supplier
from core.periods import DAY

_SITE_LABELS = ("site_name", "cost_centre", "purchase_order", "start_date", "end_date")


def supplier_particulars(supplier: Supplier) -> dict[str, Any]:
    return {
        field.attname: getattr(supplier, field.attname)
        for field in Supplier._meta.concrete_fields
        if field.name != "id"
    }


def particulars(
    records: Records, supplier: Supplier, lines: Collection[Line], next_advances: Mapping[int, Decimal]
) -> dict[str, Any]:
    contract_ids, supply_ids = {line.contract_id for line in lines}, {line.supply_id for line in lines}
    last_day = max(line.period.last for line in lines)
    contracts = {}
    for row in records.contracts:
        if row["id"] in contract_ids:
            changes = [
                p["valid_from"] for p in records.prices if p["contract_id"] == row["id"] and p["valid_from"] > last_day
            ]
            contracts[str(row["id"])] = {
                **{name: row[name] for name in ("reference", "product", "start_date", "end_date")},
                "prices_fixed_through": _prices_fixed_through(row, last_day, changes),
            }
    sites = {
        str(row["id"]): {
            **{
                name.removeprefix("connection__"): value
                for name, value in row.items()
                if name.startswith("connection__")
            },
            **{name: row[name] for name in _SITE_LABELS},
            "next_advance": next_advances.get(row["id"]),
        }
        for row in records.supplies
        if row["id"] in supply_ids
    }
    customer = {name: value for name, value in records.customer.items() if name != "id"}
    return {"supplier": supplier_particulars(supplier), "customer": customer, "contracts": contracts, "sites": sites}


def _prices_fixed_through(contract: Mapping[str, Any], last_day: date, price_changes: list[date]) -> date | None:
    """An index holds for its calendar year, and a fixed price until the next one."""
    if contract["product"] == "dynamic":
        return None
    ends = [day - DAY for day in price_changes] if contract["product"] == "fixed" else [date(last_day.year, 12, 31)]
    contract_end: date = contract["end_date"]
    return min([*ends, contract_end])
