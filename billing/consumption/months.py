"""A year of monthly volumes per connection, from which any selection can be summed without another query."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from enum import IntEnum
from functools import cached_property

import numpy as np
from django.db.models import Q
from numpy.typing import NDArray

from billing.consumption.read import ReadMeters
from billing.consumption.spans import Span, clipped
from billing.consumption.usage import Usage
from billing.inputs.market import LoadedMarket
from contracts.models import SupplySettings
from core.dutch_calendar import NORMAL_HOURS, quarter_count, slots_in_month
from core.periods import Period
from core.series import HOURLY, Integers, Volumes
from metering.models import IntervalBlock
from metering.models.intervals import TOTALS_COLUMNS, totals_from_row

_SCHEMES = list(NORMAL_HOURS)


class _Cell(IntEnum):
    """What is kept per connection and month. All but the peak add up."""

    OFFTAKE, NORMAL, OFF_PEAK, FEED_IN, HAS_OFFTAKE, HAS_SPLIT, HAS_FEED_IN, GAP, PENDING, ESTIMATED, DAYS = range(11)


@dataclass(frozen=True)
class YearUsage:
    year: int
    connection_ids: Integers
    cells: Integers  # by connection, month and _Cell
    peaks: Integers  # by connection and month; -1 without interval data

    def of(self, connection_ids: Collection[int]) -> "YearUsage":
        chosen = np.isin(self.connection_ids, list(connection_ids))
        return YearUsage(self.year, self.connection_ids[chosen], self.cells[chosen], self.peaks[chosen])

    def months(self, *, due_before: date) -> list[Usage]:
        """A month is incomplete only if it ended before `due_before`: until then its data is still coming in."""
        sums = self.cells.sum(axis=0).tolist()
        ends = (month.end for month in Period.year(self.year).months())
        return [_usage(cell, due=end <= due_before) for cell, end in zip(sums, ends, strict=True)]

    def total(self, *, due_before: date) -> Usage:
        return Usage.total(self.months(due_before=due_before))

    def totals_by_connection(self) -> dict[int, Usage]:
        sums = self.cells.sum(axis=1).tolist()
        return {pk: _usage(cell, due=False) for pk, cell in zip(self.connection_ids.tolist(), sums, strict=True)}

    def measured_months(self) -> list[date]:
        """The months for which there is data, and no connection lacks any."""
        sums = self.cells.sum(axis=0)
        measured = (sums[:, _Cell.HAS_OFFTAKE] > 0) & (sums[:, _Cell.GAP] + sums[:, _Cell.PENDING] == 0)
        return [date(self.year, int(month) + 1, 1) for month in np.flatnonzero(measured)]

    def whole_month(self, connection_id: int, month: int) -> Usage | None:
        rows = np.flatnonzero((self.connection_ids == connection_id) & self._whole_months[:, month - 1])
        return _usage(self.cells[rows[0], month - 1].tolist(), due=False) if len(rows) else None

    def peak(self, month: int | None = None) -> int | None:
        """The highest power of any one connection, in W or thousandths of a Nm³/h."""
        highest = int((self.peaks if month is None else self.peaks[:, month - 1]).max(initial=-1))
        return None if highest < 0 else highest

    def with_gaps(self, *, due_before: date) -> list[int]:
        due = [month.end <= due_before for month in Period.year(self.year).months()]
        return [int(pk) for pk in self.connection_ids[self.cells[:, due, _Cell.GAP].any(axis=1)]]

    def awaiting_reading(self) -> int:
        """How many connections that are read yearly have months after their last reading."""
        return int(self.cells[:, :, _Cell.PENDING].any(axis=1).sum())

    def against(self, earlier: "YearUsage") -> tuple[Usage, Usage]:
        """This year and the earlier one, over just the months that a connection has in full in both."""
        _ids, here, there = np.intersect1d(self.connection_ids, earlier.connection_ids, return_indices=True)
        both = self._whole_months[here] & earlier._whole_months[there]
        now, then = (cells[both].sum(axis=0).tolist() for cells in (self.cells[here], earlier.cells[there]))
        return _usage(now, due=False), _usage(then, due=False)

    @cached_property
    def _whole_months(self) -> NDArray[np.bool_]:
        days = [month.days for month in Period.year(self.year).months()]
        lacking = self.cells[:, :, _Cell.GAP] + self.cells[:, :, _Cell.PENDING]
        whole: NDArray[np.bool_] = (self.cells[:, :, _Cell.DAYS] == days) & (lacking == 0)
        return whole


def year_usage(spans: Sequence[Span], year: int) -> YearUsage:
    parts = clipped(spans, Period.year(year))
    ids = sorted({span.connection_id for span in parts})
    row_of = {pk: row for row, pk in enumerate(ids)}
    cells = np.zeros((len(ids), 12, len(_Cell)), dtype=np.int64)
    peaks = np.full((len(ids), 12), -1, dtype=np.int64)
    measured = [
        *_from_intervals([span for span in parts if span.has_intervals], year),
        *_from_readings([span for span in parts if not span.has_intervals]),
    ]
    if measured:
        places = ([row_of[span.connection_id] for span, *_ in measured], [m[1].start.month - 1 for m in measured])
        np.add.at(cells, places, [_cell(span, period, usage) for span, period, usage, _peak in measured])
        np.maximum.at(peaks, places, [peak for *_, peak in measured])
    return YearUsage(year, np.array(ids, dtype=np.int64), cells, peaks)


_Measured = Iterator[tuple[Span, Period, Usage, int]]


def _from_intervals(spans: Sequence[Span], year: int) -> _Measured:
    """Whole months come from the blocks' totals. Only a month in which supply or settings change is unpacked."""
    blocks = IntervalBlock.objects.filter(
        is_current=True, month__year=year, connection__in={span.connection_id for span in spans}
    )
    rows = {row[:2]: row[2:] for row in blocks.values_list("connection_id", "month", "peak_power", *TOTALS_COLUMNS)}
    packed = _cut_months(spans)
    for span in spans:
        for period in span.period.months():
            month = period.start.replace(day=1)
            if (row := rows.get((span.connection_id, month))) is None:
                yield span, period, Usage(incomplete=True), -1
                continue
            peak, totals = row[0], totals_from_row(row[1:], gas=span.gas)
            if period != Period.month(month):
                volumes, slots = Volumes.unpack(packed[span.connection_id, month]), slots_in_month(period, gas=span.gas)
                totals = volumes.totals(month, gas=span.gas, slots=slots)
                peak = int((volumes.offtake * np.where(volumes.flags & HOURLY, 1, 4))[slots].max())
            quarters = quarter_count(period, gas=span.gas)
            if totals.missing_offtake == quarters:
                yield span, period, Usage(incomplete=True), -1
                continue
            normal = None if span.gas else totals.normal_offtake[_SCHEMES.index(span.hours)]
            usage = Usage(
                offtake=totals.offtake,
                normal=normal,
                off_peak=None if normal is None else totals.offtake - normal,
                feed_in=totals.feed_in if totals.missing_feed_in < quarters else None,
                incomplete=totals.missing_offtake > 0,
                estimated=totals.estimated > 0,
            )
            yield span, period, usage, peak


def _cut_months(spans: Sequence[Span]) -> dict[tuple[int, date], bytes | memoryview]:
    connections: dict[date, set[int]] = {}
    for span in spans:
        for edge in (span.period.start, span.period.end):
            if edge.day != 1:
                connections.setdefault(edge.replace(day=1), set()).add(span.connection_id)
    wanted = Q(pk__in=[])
    for month, ids in connections.items():
        wanted |= Q(month=month, connection__in=ids)
    blocks = IntervalBlock.objects.filter(wanted, is_current=True)
    return {(pk, month): data for pk, month, data in blocks.values_list("connection_id", "month", "data")}


def _from_readings(spans: Sequence[Span]) -> _Measured:
    if spans:
        meters = ReadMeters({span.connection_id for span in spans}, LoadedMarket().market)
        for span in spans:
            for period in span.period.months():
                yield span, period, meters.usage(span, period), -1


def _cell(span: Span, period: Period, usage: Usage) -> tuple[int, ...]:
    read_yearly = span.metering == SupplySettings.Metering.YEARLY
    return (
        usage.offtake or 0,
        usage.normal or 0,
        usage.off_peak or 0,
        usage.feed_in or 0,
        usage.offtake is not None,
        usage.normal is not None,
        usage.feed_in is not None,
        usage.incomplete and not read_yearly,
        usage.incomplete and read_yearly,
        usage.estimated,
        period.days,
    )


def _usage(cell: Sequence[int], *, due: bool) -> Usage:
    return Usage(
        offtake=cell[_Cell.OFFTAKE] if cell[_Cell.HAS_OFFTAKE] else None,
        normal=cell[_Cell.NORMAL] if cell[_Cell.HAS_SPLIT] else None,
        off_peak=cell[_Cell.OFF_PEAK] if cell[_Cell.HAS_SPLIT] else None,
        feed_in=cell[_Cell.FEED_IN] if cell[_Cell.HAS_FEED_IN] else None,
        incomplete=due and cell[_Cell.GAP] > 0,
        estimated=cell[_Cell.ESTIMATED] > 0,
    )
