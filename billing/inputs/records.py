"""Customers' rows, loaded for many at once and as plain values, since a run reads all of them."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django.db.models import Count, Model, Q, QuerySet, Sum

from billing.inputs.digest import digest
from billing.models import BandProposal, Charge
from contracts.models import Advance, Contract, Customer, FixedPrice, Supply, SupplySettings, Terms
from metering.models import IntervalBlock, Meter, Reading

Row = dict[str, Any]
# Per connection id: how many current rows it has, and the sum of their ids. Any new version changes it.
Tally = dict[int, tuple[int, int]]

_CONNECTION_FIELDS = ("ean", "commodity", "street", "postcode", "city")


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

    def stamp(self, *, shared: str, blocks: Tally, readings: Tally) -> str:
        """Changes whenever anything changes that this customer's next invoice could depend on."""
        return digest(self, shared, [(blocks.get(id_), readings.get(id_)) for id_ in self.connection_ids])


def load_records(customer_ids: Collection[int]) -> dict[int, Records]:
    found = {row["id"]: Records(dict(row)) for row in Customer.objects.filter(pk__in=customer_ids).values()}
    of_supply = "supply__contract__customer_id"
    sources: list[tuple[str, QuerySet[Any], str, Sequence[str]]] = [
        ("contracts", Contract.objects.order_by("id"), "customer_id", ()),
        ("terms", Terms.objects.order_by("valid_from", "id"), "contract__customer_id", ()),
        ("prices", FixedPrice.objects.order_by("valid_from", "id"), "contract__customer_id", ()),
        (
            "supplies",
            Supply.objects.order_by("id"),
            "contract__customer_id",
            [f"connection__{f}" for f in _CONNECTION_FIELDS],
        ),
        ("settings", SupplySettings.objects.order_by("valid_from", "id"), of_supply, ()),
        ("advances", Advance.objects.order_by("valid_from", "id"), of_supply, ()),
        ("meters", Meter.objects.order_by("installed_date", "id"), "connection__supplies__contract__customer_id", ()),
        ("charges", Charge.objects.filter(is_withdrawn=False).order_by("id"), "customer_id", ()),
        ("decided_bands", BandProposal.objects.exclude(status="proposed").order_by("id"), "contract__customer_id", ()),
    ]
    for name, rows, owner, extra in sources:
        columns = dict.fromkeys([*_columns(rows.model), *extra, owner])
        for row in rows.filter(**{f"{owner}__in": customer_ids}).values(*columns):
            getattr(found[row[owner]], name).append(row)
    return found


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


def _columns(model: type[Model]) -> Iterator[str]:
    return (column.attname for column in model._meta.concrete_fields)
