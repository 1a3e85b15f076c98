"""What a typical month costs: a twelfth of a year at the contracted volumes."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.pricing import Pricer
from billing.rating.holds import Missing
from billing.wording import hold_sentence
from core.money import ZERO, cents


@dataclass(frozen=True)
class SampleMonth:
    """Excluding VAT. It is the whole answer only if nothing is `unknown`."""

    components: dict[str, Decimal]
    unknown: list[str]

    @property
    def net(self) -> Decimal | None:
        return None if self.unknown else sum(self.components.values(), ZERO)


def sample_month(customer_id: int, day: date) -> SampleMonth:
    """For the connections that are supplied on `day`, at the terms of that day."""
    pricer = Pricer(customer_id)
    year: defaultdict[str, Decimal] = defaultdict(Decimal)
    unknown = []
    for supply in pricer.account.supplies:
        if day in supply.period:
            try:
                for component, amount in pricer.expected_year(supply.id, day).items():
                    year[component] += amount
            except Missing as missing:
                unknown.append(hold_sentence(missing.reason, missing.details))
    return SampleMonth({name: cents(amount / 12) for name, amount in year.items()}, list(dict.fromkeys(unknown)))
