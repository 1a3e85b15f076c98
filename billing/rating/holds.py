"""Missing input is never read as zero: it stops the rating of a connection from that month on."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

Reason = Literal[
    "no_terms",
    "missing_term",
    "needs_telemetry",
    "missing_intervals",
    "missing_reading",
    "falling_register",
    "meter_exchange",
    "unexpected_feed_in",
    "missing_opening",
    "missing_index",
    "missing_power_price",
    "missing_gas_price",
    "missing_tax",
    "missing_vat",
    "cluster_mismatch",
]


class Missing(Exception):
    def __init__(self, reason: Reason, **details: object) -> None:
        super().__init__(reason, details)
        self.reason = reason
        self.details = details


@dataclass(frozen=True, slots=True, kw_only=True)
class Hold:
    contract_id: int
    # None when the contract's volume band is held.
    supply_id: int | None
    month: date
    reason: Reason
    details: dict[str, object]
