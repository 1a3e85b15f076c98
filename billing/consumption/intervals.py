"""One connection's intervals as they were metered, with the missing ones in their place."""

from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from billing.consumption.spans import Span, clipped
from contracts.models import Connection
from core.dutch_calendar import first_quarter, quarter_start
from core.periods import Period
from core.quarters import whole_hours
from metering.queries.intervals import stored_intervals


class MeteredInterval(NamedTuple):
    """Wh or thousandths of a Nm³. None is unknown."""

    quarter: int
    length: int
    offtake: int | None
    feed_in: int | None
    is_estimated: bool

    @property
    def start(self) -> datetime:
        return quarter_start(self.quarter)

    @property
    def end(self) -> datetime:
        return quarter_start(self.quarter + self.length)


def metered_intervals(connection: Connection, spans: Iterable[Span], period: Period) -> list[MeteredInterval]:
    """In order, on the days of `period` that lie in one of the connection's `spans` with telemetry."""
    gas = connection.is_gas
    origin = first_quarter(period.start, gas=gas)
    data = stored_intervals(connection, origin, first_quarter(period.end, gas=gas))
    # Gas is metered by the hour, so that is also the length of what is missing.
    hourly = (data.hourly | (gas & ~whole_hours(data.known[0] | data.known[1]))).tolist()
    values, known, estimated = data.values.T.tolist(), data.known.T.tolist(), data.estimated.T.tolist()
    found = []
    for days in sorted(span.period for span in clipped(spans, period) if span.has_intervals):
        for slot in range(first_quarter(days.start, gas=gas) - origin, first_quarter(days.end, gas=gas) - origin):
            if not (hourly[slot] and slot % 4):
                offtake, feed_in = (values[slot][side] if known[slot][side] else None for side in (0, 1))
                found.append(
                    MeteredInterval(origin + slot, 4 if hourly[slot] else 1, offtake, feed_in, any(estimated[slot]))
                )
    return found
