from abc import ABC, abstractmethod
from decimal import Decimal
from typing import NamedTuple

from billing.rating.holds import Missing
from billing.rating.inputs import Contract, FixedPrice, Netting, Register, Settings, Terms
from billing.rating.lines import Facts
from billing.rating.market import Market, Price
from core.money import ZERO


class Quote(NamedTuple):
    """All that a tariff can depend on."""

    market: Market
    contract: Contract
    terms: Terms
    price: FixedPrice | None
    settings: Settings
    year: int

    @property
    def procurement_months(self) -> int:
        return self.terms.procurement_months if self.year == self.contract.period.start.year else 12

    def fixed_index(self, product: str) -> Price:
        return self.market.index(self.year, self.procurement_months, product)

    def term(self, name: str) -> Decimal:
        value: Decimal | None = getattr(self.terms, name)
        if value is None:
            raise Missing("missing_term", contract=self.contract.reference, term=name)
        return value

    def index_facts(self, product: str, value: Decimal, *versions: int) -> Facts:
        return {
            "index": value,
            "index_product": product,
            "delivery_year": self.year,
            "procurement_months": self.procurement_months,
            "index_versions": versions,
        }


class Tariff(NamedTuple):
    """€ per kWh or Nm³ on one register, to 6 decimals."""

    price: Decimal
    facts: Facts


class SpotTariff(NamedTuple):
    """Each interval's day-ahead price plus a signed markup in €/kWh."""

    markup: Decimal
    hourly: bool
    facts: Facts


class Product(ABC):
    default_netting: Netting = "volume"
    default_feed_in_fee = ZERO
    # Whether a small connection pays a tax advance even without feed-in.
    always_tax_advance = False
    has_volume_band = False

    @abstractmethod
    def offtake(self, quote: Quote, register: Register) -> Tariff | SpotTariff: ...

    @abstractmethod
    def feed_in(self, quote: Quote, register: Register) -> Tariff | SpotTariff: ...

    def feeds_in_per_interval(self, settings: Settings) -> bool:
        return False

    def netting(self, terms: Terms, settings: Settings) -> Netting:
        netting = terms.netting or self.default_netting
        return "tax" if netting == "volume" and self.feeds_in_per_interval(settings) else netting
