"""One customer's side of a rating. `version` is always the id of the stored row that a value came from.

Issued invoices keep these as JSON, so a field is never removed or renamed, and a new one needs a default.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Literal, Protocol, TypeVar

from core.dutch_calendar import Hours
from core.periods import Period
from core.series import Totals

Commodity = Literal["electricity", "gas"]
Register = Literal["normal", "off_peak", "single", "gas"]
Netting = Literal["volume", "tax", "none"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Terms:
    version: int = 0
    valid_from: date
    fixed_fee: Decimal | None = None
    feed_in_fee: Decimal | None = None
    netting: Netting | Literal[""] = ""
    gvo_price: Decimal | None = None
    gvo_handling_fee: Decimal | None = None
    gvo_credit: Literal["yearly", "monthly"] = "yearly"
    procurement_months: int = 12
    markup_normal: Decimal | None = None
    markup_off_peak: Decimal | None = None
    markup_single: Decimal | None = None
    markup_gas: Decimal | None = None
    markup_percent: Decimal | None = None
    feed_in_rule: Literal["share", "index_minus_markup"] = "share"
    feed_in_share: Decimal | None = None
    surplus_share: Decimal | None = None
    volume_band: Literal["propose", "charge", "off"] = "propose"
    capacity_price: Decimal | None = None
    feed_in_markup_normal: Decimal | None = None
    feed_in_markup_off_peak: Decimal | None = None
    feed_in_markup_spot: Decimal | None = None
    single_normal_share: Decimal | None = None
    purchase_fee: Decimal | None = None
    gvo_premium: Decimal | None = None
    price_interval: Literal["hour", "quarter"] = "hour"


@dataclass(frozen=True, slots=True, kw_only=True)
class FixedPrice:
    version: int = 0
    valid_from: date
    normal: Decimal | None = None
    off_peak: Decimal | None = None
    single: Decimal | None = None
    gas: Decimal | None = None
    feed_in: Decimal | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Contract:
    id: int
    reference: str
    product: str
    period: Period
    terms: tuple[Terms, ...]
    prices: tuple[FixedPrice, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Settings:
    version: int = 0
    valid_from: date
    size: Literal["small", "large"]
    metering: Literal["telemetry", "monthly", "yearly"]
    annual_volume: Decimal
    annual_feed_in: Decimal | None = None
    registers: Literal["single", "double"] = "single"
    hours: Hours = "07-23"
    runs_backwards: bool = False
    profile: str = ""
    settlement_month: int = 1
    tax_reduction: bool = True
    tax_regime: str = "standard"
    tax_cluster: str = ""
    gas_factor: Decimal = Decimal(1)
    capacity: Decimal | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Advance:
    valid_from: date
    amount: Decimal | None


@dataclass(frozen=True, slots=True, kw_only=True)
class Takeover:
    """What another system did before `billed_from`."""

    billed_from: date
    offtake: Decimal | None = None
    offtake_off_peak: Decimal | None = None
    feed_in: Decimal | None = None
    feed_in_off_peak: Decimal | None = None
    advances: Decimal | None = None
    tax_advances: Decimal | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Supply:
    id: int
    ean: str
    commodity: Commodity
    contract_id: int
    period: Period
    settings: tuple[Settings, ...]
    feed_in_since: date | None = None
    advances: tuple[Advance, ...] = ()
    takeover: Takeover | None = None


@dataclass(frozen=True, slots=True)
class Block:
    version: int
    totals: Totals


@dataclass(frozen=True, slots=True, kw_only=True)
class Reading:
    version: int = 0
    register: str
    date: date
    position: Decimal
    is_closing: bool = False
    is_estimate: bool = False
    rolled_over: bool = False


@dataclass(frozen=True, slots=True, kw_only=True)
class Meter:
    installed_date: date
    factor: Decimal = Decimal(1)
    digits: int | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class MeterData:
    blocks: dict[date, Block] = field(default_factory=dict)
    readings: tuple[Reading, ...] = ()
    meters: tuple[Meter, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Account:
    contracts: dict[int, Contract]
    supplies: tuple[Supply, ...]
    meter_data: dict[str, MeterData] = field(default_factory=dict)
    # When the customer is in the small business scheme (KOR).
    small_business: Period | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class History:
    """The little that the rules need to know of what has been invoiced. Months are kept per supply id."""

    months: dict[int, frozenset[date]] = field(default_factory=dict)
    advances: dict[int, frozenset[date]] = field(default_factory=dict)
    tax_advances: dict[int, frozenset[date]] = field(default_factory=dict)
    closed_gvo_years: frozenset[int] = frozenset()
    # Contract id, commodity and year of each volume band that a run has invoiced,
    bands: frozenset[tuple[int, str, int]] = frozenset()
    # and of each that staff have charged or waived.
    decided_bands: frozenset[tuple[int, str, int]] = frozenset()


class _Dated(Protocol):
    @property
    def valid_from(self) -> date: ...


_Version = TypeVar("_Version", bound=_Dated)


def in_force(versions: Sequence[_Version], day: date) -> _Version | None:
    """Of versions in date order, the one that applies on `day`."""
    for version in reversed(versions):
        if version.valid_from <= day:
            return version
    return None
