"""A connection's month of interval data, in the form in which deliveries are laid over each other."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from contracts.models import Connection
from core.quarters import Mask, month_quarters, whole_hours
from core.series import ESTIMATED, FEED_IN_KNOWN, HOURLY, OFFTAKE_KNOWN, Flags, Integers, Volumes, hourly_sums

# In a delivery: no value for this direction.
UNKNOWN = -1

# Per direction, offtake first. KEPT: carried over from the version before, not delivered by the block's own import.
# MEASURED: in an estimated quarter-hour, this direction is real all the same.
_KNOWN = np.array([[OFFTAKE_KNOWN], [FEED_IN_KNOWN]], np.uint8)
_KEPT = np.array([[16], [32]], np.uint8)
_MEASURED = np.array([[64], [128]], np.uint8)


@dataclass(frozen=True, eq=False)
class Intervals:
    """One connection's delivery: Wh, or thousandths of a Nm³, for intervals that start at the ascending `quarters`.

    A direction is None if the delivery lacks it, and holds UNKNOWN where one value is lacking.
    """

    connection: Connection
    quarters: Integers
    offtake: Integers | None
    feed_in: Integers | None = None
    hourly: Mask | bool = False
    estimated: Mask | bool = False

    def values(self) -> Integers:
        lacking = np.full(len(self.quarters), UNKNOWN, np.int64)
        columns = [lacking if column is None else column for column in (self.offtake, self.feed_in)]
        return np.stack(columns, dtype=np.int64, casting="safe")


@dataclass(frozen=True, eq=False)
class Month:
    """Every array but `hourly` has a row for offtake and one for feed-in."""

    values: Integers
    known: Mask
    estimated: Mask
    delivered: Mask
    hourly: Mask

    @classmethod
    def empty(cls, length: int) -> "Month":
        shape = (2, length)
        known, estimated, delivered = (np.zeros(shape, np.bool_) for _ in range(3))
        return cls(np.zeros(shape, np.int64), known, estimated, delivered, np.zeros(length, np.bool_))

    @classmethod
    def given(cls, intervals: Intervals, values: Integers, month: date, part: slice) -> "Month":
        span = month_quarters(month, gas=intervals.connection.is_gas)
        slots = intervals.quarters[part] - span.start
        given = cls.empty(len(span))
        given.values[:, slots] = np.maximum(values[:, part], 0)
        given.known[:, slots] = values[:, part] != UNKNOWN
        if np.any(intervals.estimated):
            given.estimated[:, slots] = np.broadcast_to(intervals.estimated, intervals.quarters.shape)[part]
        if np.any(intervals.hourly):
            starts = slots[np.broadcast_to(intervals.hourly, intervals.quarters.shape)[part]]
            for offset in range(4):
                given.hourly[starts + offset] = True
                given.known[:, starts + offset] = given.known[:, starts]
                given.estimated[:, starts + offset] = given.estimated[:, starts]
        given.delivered[:] = given.known
        return given

    @classmethod
    def stored(cls, volumes: Volumes) -> "Month":
        flags = volumes.flags
        known = flags & _KNOWN > 0
        return cls(
            np.stack([volumes.offtake, volumes.feed_in]),
            known,
            known & (flags & ESTIMATED > 0) & (flags & _MEASURED == 0),
            known & (flags & _KEPT == 0),
            flags & HOURLY > 0,
        )

    def volumes(self) -> Volumes:
        estimated = self.estimated.any(axis=0)
        bits = self.known * _KNOWN | (self.known & ~self.delivered) * _KEPT | (estimated & ~self.estimated) * _MEASURED
        flags: Flags = bits[0] | bits[1] | self.hourly * np.uint8(HOURLY) | estimated * np.uint8(ESTIMATED)
        return Volumes(flags, self.values[0], self.values[1])

    def under(self, newer: "Month") -> "Month":
        """This month with what `newer` delivered laid over it. An estimate never replaces a measurement."""
        measured = self.known & ~self.estimated
        # A change between hours and quarter-hours would also touch the other direction's measurements.
        measured |= whole_hours(measured[0] | measured[1]) & (self.hourly != newer.hourly)
        given = newer.delivered & ~(newer.estimated & measured)
        values, known, estimated = self.values.copy(), self.known.copy(), self.estimated.copy()
        touched = whole_hours(given[0] | given[1])
        to_hours, to_quarters = touched & newer.hourly & ~self.hourly, touched & ~newer.hourly & self.hourly
        for direction in range(2) if to_hours.any() else ():
            summed = np.zeros_like(values[direction])
            summed[0::4] = hourly_sums(values[direction])
            values[direction, to_hours] = summed[to_hours]
            known[direction, to_hours] = ~whole_hours(~known[direction])[to_hours]
            estimated[direction, to_hours] = whole_hours(estimated[direction])[to_hours]
        # An hour's volume cannot be divided, so what the new quarter-hours leave of it is unknown.
        known[:, to_quarters] = False
        known |= given
        return Month(
            np.where(given, newer.values, values) * known,
            known,
            np.where(given, newer.estimated, estimated) & known,
            given,
            np.where(touched, newer.hourly, self.hourly),
        )

    def differs_from(self, other: "Month") -> Mask:
        differs: Mask = (self.values != other.values) | (self.known != other.known)
        differs |= (self.estimated != other.estimated) | (self.known & (self.hourly != other.hourly))
        return differs

    def count(self, mask: Mask) -> int:
        """How many intervals have a place in `mask`: an hour counts once."""
        places = mask[0] | mask[1]
        return int(np.count_nonzero(places & ~self.hourly) + np.count_nonzero(whole_hours(places & self.hourly)) // 4)
