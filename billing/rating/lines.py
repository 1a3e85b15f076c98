"""What the rules produce."""

from datetime import date
from decimal import Decimal
from typing import Any, Literal, NamedTuple

from core.periods import Period

Component = Literal[
    "supply",
    "feed_in",
    "netting",
    "fixed",
    "feed_in_fixed",
    "energy_tax",
    "ode",
    "tax_reduction",
    "tax_advance",
    "advance",
    "capacity",
    "volume_band",
    "gvo",
    "gvo_credit",
    "termination",
    "manual",
]
Unit = Literal["kWh", "Nm3", "MWh", "month", "day", "each"]

# How a line came about: the figures of its sum, and the versions of its inputs. docs/architecture.md lists the keys.
Facts = dict[str, Any]

# The detail of a line that deducts advances which another system invoiced.
INVOICED_ELSEWHERE = "elsewhere"


class Vat(NamedTuple):
    percent: Decimal
    # As in EN 16931: standard, exempt, or reverse-charged.
    category: Literal["S", "E", "AE"] = "S"


# A line's identity over time: its contract, supply, component, detail, first day and VAT.
Key = tuple[int | None, int | None, str, str, date, Vat]


class Line(NamedTuple):
    """Positive is owed by the customer. The quantity carries the sign, so that quantity × unit price ≈ amount."""

    contract_id: int | None
    supply_id: int | None
    component: Component
    # The register, the bracket's lower limit, or whatever else tells two lines of one stretch apart.
    detail: str
    period: Period
    quantity: Decimal
    unit: Unit
    unit_price: Decimal
    amount: Decimal
    vat: Vat
    facts: Facts
    estimated: bool = False

    @property
    def key(self) -> Key:
        return self.contract_id, self.supply_id, self.component, self.detail, self.period.start, self.vat


class Keep(NamedTuple):
    """Lines of these components that start in this period stay as they were invoiced."""

    supply_id: int
    components: frozenset[str]
    period: Period
