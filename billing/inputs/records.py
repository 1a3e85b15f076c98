"""Customers' rows, loaded for many at once and as plain values, since a run reads all of them."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django.db.models import Count, Q, QuerySet, Sum

from billing.inputs.digest import digest
from billing.models import BandProposal, Charge
from contracts.models import Advance, Contract, Customer, FixedPrice, Supply, SupplySettings, Terms
from core.sql import CompiledQuery
from metering.models import IntervalBlock, Meter, Reading

Row = dict[str, Any]
# Per connection id: how many current rows it has, and the sum of their ids. Any new version changes it.
Tally = dict[int, tuple[int, int]]

_CONNECTION_FIELDS = [f"connection__{name}" for name in ("ean", "commodity", "street", "postcode", "city")]


@dataclass
class Records:
    """All that staff and the customer have entered about one customer."""

    customer: Row
    contracts: list[Row] = field(default_factory=list)
    terms: list[Row] = field(default_factory=list)
    prices: list[Row] = field(default_factory=list)
    supplies: list[Row] = field(default_factory=list)
    settings: list[Row] = field(default_factory=list)
    advances: list[Row] = field(default_factory=list)
    meters: list[Row] = field(default_factory=list)
    charges: list[Row] = field(default_factory=list)
    decided_bands: list[Row] = field(default_factory=list)

    @property
    def connection_ids(self) -> list[int]:
        return sorted({supply["connection_id"] for supply in self.supplies})

    @property
    def read_connection_ids(self) -> set[int]:
        """Those that are, or ever were, billed on readings."""
        read = {row["supply_id"] for row in self.settings if row["metering"] != "telemetry"}
        return {supply["connection_id"] for supply in self.supplies if supply["id"] in read}

    def stamp(self, *, shared: str, blocks: Tally, readings: Tally) -> str:
        """Changes whenever anything changes that this customer's next invoice could depend on."""
        read = [readings.get(id_) for id_ in sorted(self.read_connection_ids)]
        return digest(self, shared, [blocks.get(id_) for id_ in self.connection_ids], read)


def _of_customers(rows: QuerySet[Any], owner: str, *extra: str) -> tuple[str, CompiledQuery]:
    """The rows of the customers in a range of ids, and the column that names each row's customer."""
    columns = dict.fromkeys([*(field.attname for field in rows.model._meta.concrete_fields), *extra, owner])
    return owner, CompiledQuery(
        lambda low, high: rows.filter(**{f"{owner}__gte": low, f"{owner}__lte": high}).values(*columns)
    )


_OF_CONTRACT, _OF_SUPPLY = "contract__customer_id", "supply__contract__customer_id"
_, _CUSTOMERS = _of_customers(Customer.objects.order_by(), "id")
_PARTS = {
    "contracts": _of_customers(Contract.objects.order_by("id"), "customer_id"),
    "terms": _of_customers(Terms.objects.order_by("valid_from", "id"), _OF_CONTRACT),
    "prices": _of_customers(FixedPrice.objects.order_by("valid_from", "id"), _OF_CONTRACT),
    "supplies": _of_customers(Supply.objects.order_by("id"), _OF_CONTRACT, *_CONNECTION_FIELDS),
    "settings": _of_customers(SupplySettings.objects.order_by("valid_from", "id"), _OF_SUPPLY),
    "advances": _of_customers(Advance.objects.order_by("valid_from", "id"), _OF_SUPPLY),
    "meters": _of_customers(
        Meter.objects.order_by("installed_date", "id"), "connection__supplies__contract__customer_id"
    ),
    "charges": _of_customers(Charge.objects.filter(is_withdrawn=False).order_by("id"), "customer_id"),
    "decided_bands": _of_customers(BandProposal.objects.exclude(status="proposed").order_by("id"), _OF_CONTRACT),
}


def load_records(customer_ids: Collection[int]) -> dict[int, Records]:
    """Reads the whole range of these ids, so give ones that lie close together."""
    if not (wanted := set(customer_ids)):
        return {}
    bounds = min(wanted), max(wanted)
    found = {row["id"]: Records(row) for row in _CUSTOMERS(*bounds) if row["id"] in wanted}
    for name, (owner, query) in _PARTS.items():
        for row in query(*bounds):
            if row[owner] in found:
                getattr(found[row[owner]], name).append(row)
    return found


def load_records_around(customer_id: int, supply_ids: Collection[int]) -> Records:
    """One customer's records, of only the connections that these supplies could be taxed with."""
    own = Supply.objects.filter(contract__customer_id=customer_id).order_by("id")
    near = own.filter(Q(pk__in=supply_ids) | Q(settings__tax_cluster__gt="")).values("connection_id")
    records = Records(_CUSTOMERS(customer_id, customer_id)[0])
    for name in ("contracts", "terms", "prices", "charges", "decided_bands"):
        setattr(records, name, _PARTS[name][1](customer_id, customer_id))
    columns = [*(field.attname for field in Supply._meta.concrete_fields), *_CONNECTION_FIELDS]
    records.supplies = list(own.filter(connection__in=near).values(*columns))
    ids = [row["id"] for row in records.supplies]
    records.settings, records.advances = (
        [dict(row) for row in model.objects.filter(supply__in=ids).order_by("valid_from", "id").values()]
        for model in (SupplySettings, Advance)
    )
    meters = Meter.objects.filter(connection__in=records.connection_ids).order_by("installed_date", "id")
    records.meters = [dict(row) for row in meters.values()]
    return records


def relevant_blocks(connection_ids: Collection[int], until: date) -> QuerySet[IntervalBlock]:
    # A gas connection's later months count too: their peak sets the capacity of the earlier ones.
    return IntervalBlock.objects.filter(
        Q(month__lt=until) | Q(connection__commodity="gas"), is_current=True, connection_id__in=connection_ids
    )


def current_readings(connection_ids: Collection[int]) -> QuerySet[Reading]:
    return Reading.objects.filter(is_current=True, connection_id__in=connection_ids)


def tally(rows: QuerySet[Any]) -> Tally:
    grouped = rows.order_by().values_list("connection_id").annotate(Count("id"), Sum("id"))
    return {connection_id: (count, int(total)) for connection_id, count, total in grouped}


def by_key(rows: Sequence[Row], key: str) -> Mapping[int, list[Row]]:
    grouped = defaultdict(list)
    for row in rows:
        grouped[row[key]].append(row)
    return grouped
