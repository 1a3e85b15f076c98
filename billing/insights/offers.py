"""A customer's own past, priced under the supplier's offers. Excludes VAT."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from billing.insights.parts import CustomerInputs, Group
from billing.pricing import Alternative, Priced
from contracts.models import Offer, Product
from contracts.products import ALL_TERMS_FIELDS, PRICE_FIELDS
from core.money import ZERO
from core.periods import Period


@dataclass
class Outcome:
    by_component: defaultdict[str, Decimal] = field(default_factory=lambda: defaultdict(Decimal))
    # The connections that these terms could price. Under an offer, the others count at their present cost.
    priced: int = 0

    @property
    def net(self) -> Decimal:
        return sum(self.by_component.values(), ZERO)

    def add(self, priced: Priced, supply_ids: Collection[int]) -> None:
        for line in priced.lines:
            if line.supply_id in supply_ids:
                self.by_component[line.component] += line.amount

    @classmethod
    def total(cls, parts: Iterable["Outcome"]) -> "Outcome":
        whole = cls()
        for part in parts:
            whole.priced += part.priced
            for component, amount in part.by_component.items():
                whole.by_component[component] += amount
        return whole


def alternative_of(offer: Offer) -> Alternative:
    prices = {name: getattr(offer, name) for name in PRICE_FIELDS} if offer.product == Product.FIXED else None
    return Alternative(offer.product, {name: getattr(offer, name) for name in ALL_TERMS_FIELDS}, prices)


def compare(inputs: CustomerInputs, part: Sequence[Group], period: Period, offers: Sequence[Offer]) -> list[Outcome]:
    """The present contracts, then each offer. A connection whose data is incomplete is left out of all of them."""
    pricer = inputs.pricer(part)
    present = pricer.settled(period)
    known = _without_holds(part, present)
    outcomes = []
    for priced in [present, *(pricer.settled(period, alternative=alternative_of(offer)) for offer in offers)]:
        covered = _without_holds(known, priced)
        outcome = Outcome(priced=len({supply.ean for group in covered for supply in group}))
        outcome.add(priced, _ids(covered))
        outcome.add(present, _ids(known) - _ids(covered))
        outcomes.append(outcome)
    return outcomes


def _ids(groups: Iterable[Group]) -> set[int]:
    return {supply.id for group in groups for supply in group}


def _without_holds(groups: Iterable[Group], priced: Priced) -> list[Group]:
    held = {hold.supply_id for hold in priced.holds}
    return [group for group in groups if not held & _ids([group])]
