"""A month of quarter-hours, summed over connections."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from billing.consumption.spans import Span, clipped
from billing.consumption.usage import Usage
from core.dutch_calendar import first_quarter, normal_mask, quarter_count, slots_in_month
from core.periods import Period
from core.series import ESTIMATED, FEED_IN_KNOWN, HOURLY, OFFTAKE_KNOWN, Integers, Volumes, hourly_sums
from core.sql import id_list
from metering.models import IntervalBlock


@dataclass(frozen=True)
class MonthOfQuarters:
    month: date
    gas: bool
    offtake: Integers
    normal_offtake: Integers
    feed_in: Integers
    # Per quarter-hour, how many connections were supplied and how many of them have a value.
    supplied: Integers
    known: Integers
    feed_in_known: NDArray[np.bool_]
    estimated: NDArray[np.bool_]
    hourly: NDArray[np.bool_]

    @property
    def first_quarter(self) -> int:
        return first_quarter(self.month, gas=self.gas)

    def slots(self, period: Period) -> slice:
        return slots_in_month(period, gas=self.gas)

    def step(self, slots: slice) -> int:
        """The quarter-hours in the shortest interval that all connections were measured in."""
        return 4 if self.gas or self.hourly[slots].any() else 1

    def peak(self, slots: slice) -> tuple[int, int] | None:
        """The highest joint mean power in W or thousandths of a Nm³/h, and the quarter-hour in which it began."""
        if not self.known[slots].any():
            return None
        step, offtake = self.step(slots), self.offtake[slots]
        power = hourly_sums(offtake) if step == 4 else 4 * offtake
        return int(power.max()), self.first_quarter + slots.start + step * int(power.argmax())

    def usage(self, slots: slice) -> Usage:
        known = bool(self.known[slots].any())
        offtake, normal = int(self.offtake[slots].sum()), int(self.normal_offtake[slots].sum())
        split = known and not self.gas
        return Usage(
            offtake=offtake if known else None,
            normal=normal if split else None,
            off_peak=offtake - normal if split else None,
            feed_in=int(self.feed_in[slots].sum()) if self.feed_in_known[slots].any() else None,
            incomplete=bool((self.known[slots] < self.supplied[slots]).any()),
            estimated=bool(self.estimated[slots].any()),
        )

    def end_of_data(self) -> int:
        """The position after the last quarter-hour that has a value."""
        known = np.flatnonzero(self.known)
        return int(known[-1]) + 1 if len(known) else 0


def month_of_quarters(spans: Sequence[Span], month: date, *, gas: bool) -> MonthOfQuarters:
    parts = [span for span in clipped(spans, Period.month(month)) if span.has_intervals and span.gas == gas]
    blocks = IntervalBlock.objects.filter(
        is_current=True, month=month, connection__in=id_list({span.connection_id for span in parts})
    )
    return summed(
        parts, {(pk, month): data for pk, data in blocks.values_list("connection_id", "data")}, month, gas=gas
    )


def summed(
    parts: Sequence[Span], packed: Mapping[tuple[int, date], bytes | memoryview], month: date, *, gas: bool
) -> MonthOfQuarters:
    """`parts` lie within the month; `packed` has the blocks by connection and month."""
    count = quarter_count(Period.month(month), gas=gas)
    offtake, normal, feed_in, supplied, known = np.zeros((5, count), dtype=np.int64)
    flags = np.zeros(count, dtype=np.uint8)
    for span in parts:
        slots = slots_in_month(span.period, gas=gas)
        supplied[slots] += 1
        if (span.connection_id, month) not in packed:
            continue
        volumes = Volumes.unpack(packed[span.connection_id, month])
        offtake[slots] += volumes.offtake[slots]
        feed_in[slots] += volumes.feed_in[slots]
        known[slots] += volumes.flags[slots] & OFFTAKE_KNOWN
        flags[slots] |= volumes.flags[slots]
        if not gas:
            normal[slots] += volumes.offtake[slots] * normal_mask(month, span.hours)[slots]
    marks = [(flags & flag).astype(np.bool_) for flag in (FEED_IN_KNOWN, ESTIMATED, HOURLY)]
    return MonthOfQuarters(month, gas, offtake, normal, feed_in, supplied, known, *marks)
