"""Gaps in interval data: quarter-hours without a value, between two that have one, while the connection is supplied."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date

import numpy as np

from contracts.models import Connection, Supply
from core.dutch_calendar import quarter_count
from core.findings import finding_between, lapse, open_findings
from core.models import Finding
from core.periods import Period, add_months
from core.quarters import Mask, month_quarters
from core.series import FEED_IN_KNOWN, OFFTAKE_KNOWN
from metering.models import IntervalBlock


def review_gaps(spans: Mapping[Connection, tuple[date, date]]) -> list[Finding]:
    """The gaps in each connection's first through last month, one finding a month. Outdated findings lapse."""
    if not spans:
        return []
    months = (min(first for first, _last in spans.values()), max(last for _first, last in spans.values()))
    stored = IntervalBlock.objects.filter(is_current=True, connection__in=spans)
    blocks: dict[int, dict[date, IntervalBlock]] = defaultdict(dict)
    # One month more on each side tells whether data goes on beyond the edge.
    around = stored.filter(month__range=(add_months(months[0], -1), add_months(months[1], 1)))
    for block in around.only("connection_id", "month", "missing_offtake", "missing_feed_in"):
        blocks[block.connection_id][block.month] = block
    incomplete = [block.pk for some in blocks.values() for block in some.values() if _is_incomplete(block)]
    for block in stored.filter(pk__in=incomplete):
        blocks[block.connection_id][block.month] = block
    supplies: dict[int, list[Supply]] = defaultdict(list)
    for supply in Supply.objects.filter(connection__in=spans):
        supplies[supply.connection_id].append(supply)

    found = [
        gap
        for connection, (first, last) in spans.items()
        for gap in _gaps(connection, Period(first, add_months(last, 1)), blocks[connection.pk], supplies[connection.pk])
    ]
    by_ean = {connection.ean: span for connection, span in spans.items()}
    standing = {(gap.ean, *sorted(gap.parameters.items())) for gap in found}
    outdated = [
        gap.pk
        for gap in open_findings().filter(code=Finding.Code.GAP, ean__in=by_ean)
        if by_ean[gap.ean][0] <= gap.first_date.replace(day=1) <= by_ean[gap.ean][1]
        and (gap.ean, *sorted(gap.parameters.items())) not in standing
    ]
    lapse(Finding.objects.filter(pk__in=outdated))
    return found


def _is_incomplete(block: IntervalBlock) -> bool:
    # A month without any feed-in has no gap in it: its files have no such column.
    return block.missing_offtake > 0 or 0 < block.missing_feed_in < len(month_quarters(block.month))


def _gaps(
    connection: Connection, period: Period, blocks: Mapping[date, IntervalBlock], supplies: list[Supply]
) -> Iterator[Finding]:
    for month in period.months():
        block = blocks.get(month.start)
        has_earlier, has_later = any(day < month.start for day in blocks), any(day > month.start for day in blocks)
        if not (_is_incomplete(block) if block else has_earlier and has_later):
            continue
        span = month_quarters(month.start, gas=connection.is_gas)
        flags = block.volumes().flags if block else np.zeros(len(span), np.uint8)
        missing = expected_quarters(supplies, month, gas=connection.is_gas) & (flags & OFFTAKE_KNOWN == 0)
        if (flags & FEED_IN_KNOWN).any():
            missing |= expected_quarters(supplies, month, gas=connection.is_gas, feed_in=True) & (
                flags & FEED_IN_KNOWN == 0
            )
        known = np.flatnonzero(flags & (OFFTAKE_KNOWN | FEED_IN_KNOWN))
        if len(known) and not has_earlier:
            missing[: known[0]] = False
        if len(known) and not has_later:
            missing[known[-1] + 1 :] = False
        if len(slots := np.flatnonzero(missing)):
            start, stop = span.start + int(slots[0]), span.start + int(slots[-1]) + 1
            yield finding_between(
                Finding.Code.GAP, start, stop, ean=connection.ean, gas=connection.is_gas, count=len(slots)
            )


def expected_quarters(supplies: list[Supply], days: Period, *, gas: bool, feed_in: bool = False) -> Mask:
    """Where a value is needed. Data from before the first supply is history that someone chose to load, so counts."""
    expected = np.zeros(quarter_count(days, gas=gas), np.bool_)
    if feed_in:
        periods = [s.period.overlap(Period(s.feed_in_since, date.max)) for s in supplies if s.feed_in_since]
    else:
        history = Period(date.min, min((supply.start_date for supply in supplies), default=date.max))
        periods = [history, *(supply.period for supply in supplies)]
    for period in periods:
        if period and (part := period.overlap(days)):
            skipped = quarter_count(Period(days.start, part.start), gas=gas)
            expected[skipped : skipped + quarter_count(part, gas=gas)] = True
    return expected
