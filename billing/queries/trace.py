"""From an invoice line down to the quarter-hours that it was billed on, whatever has been revised since."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from billing.inputs.series import StoredSeries
from billing.models import Component, InvoiceLine
from billing.rating.market import Series
from billing.rating.spot import applied_prices
from core.dutch_calendar import first_quarter, normal_mask, quarter_start, slots_in_month
from core.periods import month_start
from core.series import Flags, Integers


@dataclass(frozen=True)
class Trace:
    """One entry per quarter-hour of the line's days. Volumes in thousandths; prices in thousandths of a €/MWh."""

    first_quarter: int
    flags: Flags
    # Feed-in for a `feed_in` line, offtake for a `supply` line.
    volumes: Integers
    # The quarter-hours that are on the line's register.
    counts: NDArray[np.bool_]
    # For a line priced per interval: the published prices, and those that were applied.
    day_ahead: Integers | None
    prices: Integers | None

    def start(self, position: int) -> datetime:
        return quarter_start(self.first_quarter + position)


def trace_line(line: InvoiceLine, series: Series | None = None) -> Trace | None:
    """None for a line that does not come straight from interval data."""
    facts: Mapping[str, Any] = line.facts
    if line.component not in (Component.SUPPLY, Component.FEED_IN) or "block_version" not in facts:
        return None
    series, gas = series or StoredSeries(), line.detail == "gas"
    block, slots = series.volumes(facts["block_version"]), slots_in_month(line.period, gas=gas)
    flags, counts = block.flags[slots], np.ones(slots.stop - slots.start, dtype=np.bool_)
    if line.detail in ("normal", "off_peak"):
        counts = normal_mask(month_start(line.start_date), facts["hours"])[slots] == (line.detail == "normal")
    day_ahead = series.prices(facts["prices_version"]).price[slots] if "prices_version" in facts else None
    return Trace(
        first_quarter=first_quarter(line.start_date, gas=gas),
        flags=flags,
        volumes=(block.offtake if line.component == Component.SUPPLY else block.feed_in)[slots],
        counts=counts,
        day_ahead=day_ahead,
        prices=None if day_ahead is None else applied_prices(day_ahead, flags, hourly=facts["hourly"]),
    )
