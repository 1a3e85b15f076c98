"""The share of offtake that the customer's own sites fed in during the same hour. An insight, not a GvO claim."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import numpy as np

from billing.pricing import Pricer
from billing.rating.holds import Missing
from billing.rating.timeline import Stretch
from core.dutch_calendar import first_quarter, quarter_count, slots_in_month
from core.money import rounded
from core.periods import Period, month_start
from core.series import FEED_IN_KNOWN, OFFTAKE_KNOWN, hourly_sums


@dataclass(frozen=True)
class MonthMatch:
    """In Wh, over the hours for which every telemetry connection has data."""

    month: date
    offtake: int
    feed_in: int
    matched: int
    hours: int
    hours_missing: int

    @property
    def percent(self) -> Decimal | None:
        return matched_percent([self])


def matched_percent(months: Collection[MonthMatch]) -> Decimal | None:
    offtake = sum(month.offtake for month in months)
    return rounded(Decimal(100 * sum(month.matched for month in months)) / offtake, 1) if offtake else None


def hourly_match(customer_id: int, year: int) -> list[MonthMatch]:
    """The months that have data. Empty for a customer without telemetry."""
    pricer = Pricer(customer_id)
    months: dict[date, _Month] = {}
    for supply in pricer.account.supplies:
        for stretch in pricer.stretches(supply.id, Period.year(year)):
            if stretch.span.settings.metering == "telemetry" and not stretch.span.is_gas:
                start = month_start(stretch.period.start)
                if start not in months:
                    months[start] = _Month(start)
                months[start].add(pricer, stretch)
    matches = (months[start].match() for start in sorted(months))
    return [match for match in matches if match.hours]


class _Month:
    """All sites together, quarter-hour by quarter-hour."""

    def __init__(self, start: date) -> None:
        self.start, length = start, quarter_count(Period.month(start))
        self.offtake, self.feed_in, self.supplied, self.gaps = np.zeros((4, length), np.int64)

    def add(self, pricer: Pricer, stretch: Stretch) -> None:
        slots = slots_in_month(stretch.period)
        self.supplied[slots] = 1
        try:
            volumes, _slots = pricer.intervals(stretch)
        except Missing:
            self.gaps[slots] = 1
            return
        lacking = volumes.flags & OFFTAKE_KNOWN == 0
        if since := stretch.span.supply.feed_in_since:
            feeding = slice(max(first_quarter(since) - first_quarter(self.start), 0), None)
            lacking[feeding] |= volumes.flags[feeding] & FEED_IN_KNOWN == 0
        self.gaps[slots] += lacking[slots]
        self.offtake[slots] += volumes.offtake[slots]
        self.feed_in[slots] += volumes.feed_in[slots]

    def match(self) -> MonthMatch:
        missing = hourly_sums(self.gaps) > 0
        counted = (hourly_sums(self.supplied) > 0) & ~missing
        offtake, feed_in = hourly_sums(self.offtake)[counted], hourly_sums(self.feed_in)[counted]
        matched = int(np.minimum(offtake, feed_in).sum())
        return MonthMatch(
            self.start, int(offtake.sum()), int(feed_in.sum()), matched, int(counted.sum()), int(missing.sum())
        )
