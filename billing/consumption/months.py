"""A year of monthly volumes per connection, from which any selection can be summed without another query."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from enum import IntEnum
from functools import cached_property

import numpy as np
from django.db.models import Q
from numpy.typing import NDArray

from billing.consumption.quarters import summed
from billing.consumption.read import Meters
from billing.consumption.spans import Span, clipped
from billing.consumption.steady import ReadMonths
from billing.consumption.usage import Usage
from contracts.models import SupplySettings
from core.dutch_calendar import NORMAL_HOURS, quarter_count
from core.periods import Period, month_start
from core.series import Integers
from core.sql import id_list, stored_columns
from metering.models import IntervalBlock

_SCHEMES = list(NORMAL_HOURS)
_COLUMNS = (
    *("offtake", "feed_in", "peak_power", "missing_offtake", "missing_feed_in", "estimated"),
    # In the order of the schemes.
    *("offtake_07_23", "offtake_07_21", "offtake_exchange"),
)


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


def year_usage(spans: Sequence[Span], year: int, meters: Meters | None = None) -> YearUsage:
    """Whole months come from the blocks' totals. Only a month in which supply or settings change is unpacked.

    Several years can share the `meters` of these spans.
    """
    parts = clipped(spans, Period.year(year))
    meters = meters or Meters(parts)
    ids = sorted({span.connection_id for span in parts})
    row_of = {pk: row for row, pk in enumerate(ids)}
    with_intervals, read = [s for s in parts if s.has_intervals], [s for s in parts if not s.has_intervals]
    cells, peaks = _from_totals(with_intervals, row_of, year)
    if steady := [span for span in read if meters.steady.can_measure(span)]:
        rows = [row_of[span.connection_id] for span in steady]
        np.add.at(cells, rows, _steady_cells(steady, meters.steady.months(steady, year)))
    measured = [
        *_from_cut_months(with_intervals),
        *(
            (span, period, meters.unsteady.usage(span, period), -1)
            for span in read
            if not meters.steady.can_measure(span)
            for period in span.period.months()
        ),
    ]
    if measured:
        places = ([row_of[span.connection_id] for span, *_ in measured], [m[1].start.month - 1 for m in measured])
        np.add.at(cells, places, [_cell(span, period, usage) for span, period, usage, _peak in measured])
        np.maximum.at(peaks, places, [peak for *_, peak in measured])
    return YearUsage(year, np.array(ids, dtype=np.int64), cells, peaks)


def _from_totals(spans: Sequence[Span], row_of: Mapping[int, int], year: int) -> tuple[Integers, Integers]:
    """The cells and peaks of the months that lie wholly within a span."""
    shape, months = (len(row_of), 12), list(Period.year(year).months())
    whole, gas, scheme = np.zeros(shape, np.bool_), np.zeros(shape, np.bool_), np.zeros(shape, np.int64)
    for span in spans:
        start, end = span.period.start, span.period.end
        place = (
            row_of[span.connection_id],
            slice(start.month - (start.day == 1), end.month - 1 + 12 * (end.year - year)),
        )
        whole[place], gas[place], scheme[place] = True, span.gas, _SCHEMES.index(span.hours)

    stored = np.zeros((*shape, 1 + len(_COLUMNS)), np.int64)
    blocks = IntervalBlock.objects.filter(
        is_current=True, month__year=year, connection__in=id_list({span.connection_id for span in spans})
    )
    ids, firsts, *totals = stored_columns(blocks, "connection_id", "month", "pk", *_COLUMNS)
    stored[[row_of[pk] for pk in ids], [first.month - 1 for first in firsts]] = np.array(totals, np.int64).T
    block_id, offtake, feed_in, peak, missing, missing_feed_in, estimated, *normals = np.moveaxis(stored, 2, 0)

    quarters = np.where(gas, *([quarter_count(month, gas=kind) for month in months] for kind in (True, False)))
    known = whole & (block_id > 0) & (missing < quarters)
    split, normal = known & ~gas, np.choose(scheme, normals)
    columns = {
        _Cell.OFFTAKE: known * offtake,
        _Cell.NORMAL: split * normal,
        _Cell.OFF_PEAK: split * (offtake - normal),
        _Cell.FEED_IN: known * feed_in,
        _Cell.HAS_OFFTAKE: known,
        _Cell.HAS_SPLIT: split,
        _Cell.HAS_FEED_IN: known & (missing_feed_in < quarters),
        _Cell.GAP: whole & (~known | (missing > 0)),
        _Cell.PENDING: np.zeros(shape, np.int64),
        _Cell.ESTIMATED: known & (estimated > 0),
        _Cell.DAYS: whole * [month.days for month in months],
    }
    return np.stack([columns[cell] for cell in _Cell], axis=2, dtype=np.int64), np.where(known, peak, -1)


def _from_cut_months(spans: Sequence[Span]) -> Iterator[tuple[Span, Period, Usage, int]]:
    cut = [
        (span, period)
        for span in spans
        if span.period.start.day != 1 or span.period.end.day != 1
        for period in span.period.months()
        if period != Period.month(period.start)
    ]
    connections: defaultdict[date, set[int]] = defaultdict(set)
    for span, period in cut:
        connections[month_start(period.start)].add(span.connection_id)
    wanted = Q(pk__in=[])
    for month, ids in connections.items():
        wanted |= Q(month=month, connection__in=ids)
    blocks = IntervalBlock.objects.filter(wanted, is_current=True)
    packed = {(pk, month): data for pk, month, data in blocks.values_list("connection_id", "month", "data")}
    for span, period in cut:
        quarters = summed([span._replace(period=period)], packed, month_start(period.start), gas=span.gas)
        slots = quarters.slots(period)
        yield span, period, quarters.usage(slots), peak[0] if (peak := quarters.peak(slots)) else -1


def _steady_cells(spans: Sequence[Span], months: ReadMonths) -> Integers:
    read_yearly = np.array([[span.metering == SupplySettings.Metering.YEARLY] for span in spans])
    lacking = (months.days > 0) & ~months.offtake.covered
    columns = {
        _Cell.OFFTAKE: months.offtake.volume,
        _Cell.NORMAL: months.normal.volume,
        _Cell.OFF_PEAK: months.off_peak.volume,
        _Cell.FEED_IN: months.feed_in.volume,
        _Cell.HAS_OFFTAKE: months.offtake.covered,
        _Cell.HAS_SPLIT: months.normal.covered,
        _Cell.HAS_FEED_IN: months.feed_in.covered,
        _Cell.GAP: lacking & ~read_yearly,
        _Cell.PENDING: lacking & read_yearly,
        _Cell.ESTIMATED: months.offtake.estimated | months.feed_in.estimated,
        _Cell.DAYS: months.days,
    }
    return np.stack([columns[cell] for cell in _Cell], axis=2, dtype=np.int64)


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
