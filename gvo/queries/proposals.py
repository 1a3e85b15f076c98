"""Which lots to cancel: a customer's own production first, then the lots that lapse first."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from contracts.models import Customer
from gvo.models import Movement
from gvo.queries.accounts import Holding, holdings
from gvo.queries.position import Position, is_own_production

# The layout of `import_gvo`, so that the list can come back once the registry's date and references are in it.
LIST_HEADER = (
    "date",
    "customer",
    "ean",
    "kind",
    "quantity",
    "technology",
    "country",
    "production_month",
    "delivery_year",
    "price",
    "reference",
    "customer_name",
    "lot",
)


@dataclass(frozen=True)
class Proposal:
    customer: Customer
    year: int
    # Each with the quantity to cancel.
    lots: list[Holding]
    # What is left to buy after them.
    short: int

    @property
    def quantity(self) -> int:
        return sum(holding.quantity for holding in self.lots)

    @property
    def key(self) -> str:
        """Names exactly these lots and quantities."""
        return ",".join(f"{each.lot.pk}:{each.holder_id or 0}:{each.quantity}" for each in self.lots)


def propose_cancellations(positions: Iterable[Position]) -> list[Proposal]:
    """For those with something to cancel. No GvO in the supplier's stock is proposed twice."""
    proposals: list[Proposal] = []
    promised: Counter[tuple[int, int | None]] = Counter()
    stock = None
    for position in positions:
        if not (wanted := position.to_cancel):
            continue
        stock = holdings(None, today=position.today) if stock is None else stock
        lots = []
        for holding in _in_order(position, stock):
            place = (holding.lot.pk, holding.holder_id)
            if quantity := min(wanted, holding.quantity - promised[place]):
                lots.append(Holding(holding.lot, holding.holder_id, quantity))
                promised[place] += quantity
                wanted -= quantity
        proposals.append(Proposal(position.customer, position.year, lots, wanted))
    return proposals


def list_rows(proposals: Iterable[Proposal]) -> Iterator[Sequence[object]]:
    for proposal in proposals:
        for holding in proposal.lots:
            lot, customer = holding.lot, proposal.customer
            what = (holding.quantity, lot.technology, lot.country, f"{lot.production_month:%Y-%m}", proposal.year)
            who = (customer.number, lot.ean, Movement.Kind.CANCELLED.value)
            yield (None, *who, *what, None, None, customer.name, lot.reference)


def _in_order(position: Position, stock: list[Holding]) -> list[Holding]:
    account, own_ids = holdings(position.customer.pk, today=position.today), {lot.pk for lot in position.own_lots}
    # Another year's own production is left alone: that year settles it.
    others = [holding for holding in account if not is_own_production(holding.lot, position.customer.pk)]
    by_lapse = sorted([*others, *stock], key=lambda holding: holding.lot.last_valid_date)
    return [*(holding for holding in account if holding.lot.pk in own_ids), *by_lapse]
