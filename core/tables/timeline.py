"""The columns that say when a row's interval is: one or several, with dates, times, ranges or interval numbers."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from django.utils.translation import gettext as _

from core.dutch_calendar import QUARTER_SECONDS, first_quarter
from core.tables.clock import CLOSES_DAY, HOUR, IS_HOUR, IS_QUARTER, LOCAL
from core.tables.dates import DAY_SECONDS, Stamp, at_time, looks_like_date
from core.tables.faults import Ambiguous, BadCell, shown
from core.tables.headers import squashed, words
from core.tables.numbers import Native
from core.tables.options import CHOICES
from core.tables.row import Row
from core.tables.table import Table

_START = re.compile(r"\b(?:van|vanaf|from|start\w*|begin\w*|aanvang)\b")
_END = re.compile(r"\b(?:tot|tm|t m|to|until|till|end|ending|end(?:date|time)\w*|eind\w*)\b")
_TIME_WORD = re.compile(r"datum|date\b|tijd|time|\b(?:mtu|periode?|interval|moment|utc|cet|uur|hour|dag|day)\b")
_MEASURE = re.compile(r"\b(?:[km]?wh?|n?m3|eur)\b|prijs|price|ahead|tari[ef]|afname|levering|verbruik|stand\b|volume")
_NUMBERED = re.compile(r"\b(?:(uur|hour)|pte|ptu|isp|kwartier|quarter|periode?|interval)\b")
_ELSEWHERE = re.compile(r"\b(?:intraday|created|updated|modified|aangemaakt|gewijzigd|ontvangen|received)\b")
_RANGE = re.compile(r"\s+(?:[-–]|tot|to|t/m)\s+|(?<=:\d\d)[-–](?=\d\d?:\d\d$)(?<!\d[T ]\d\d:\d\d-)(?<!:\d\d:\d\d-)")
_CLOCK = re.compile(r"\d\d?[:.]\d\d(?:[:.]\d\d)?\s*(?:[ap]\.?m\.?|uur)?", re.IGNORECASE)
_HAS_CLOCK = re.compile(r"\d:\d\d|[ T]\d\d?[.hu]?\d\d(?:\d\d)?Z?$|^\d{10,14}$|^\d{5}[.,]\d")
_BARE_MOMENT = re.compile(r"[3-7]\d{4}(?:[.,]\d+)?|\d{10}(?:000)?")

Role = Literal["start", "end", ""]


def is_time_title(title: str) -> bool:
    text = " ".join(words(title))
    return not _MEASURE.search(text) and any(pattern.search(text) for pattern in (_TIME_WORD, _START, _END))


@dataclass(frozen=True)
class _Found:
    index: int
    holds: Literal["moment", "date", "time", "number"]
    role: Role
    is_range: bool
    is_utc: bool


def _classify(index: int, title: str, cells: Sequence[str]) -> _Found | None:
    text = " ".join(words(title))
    cells = [cell for cell in cells if cell]
    if not cells or _ELSEWHERE.search(text):
        return None
    firsts = [cell if isinstance(cell, Native) else _RANGE.split(cell)[0] for cell in cells]
    is_range = 2 * sum(first != cell for first, cell in zip(firsts, cells, strict=True)) > len(cells)
    named = is_time_title(title)

    def most(matches: Sequence[object]) -> bool:
        return 2 * sum(map(bool, matches)) >= len(matches)

    holds: Literal["moment", "date", "time", "number"]
    if most([looks_like_date(cell) or (named and _BARE_MOMENT.fullmatch(cell)) for cell in firsts]):
        holds = "moment" if any(_HAS_CLOCK.search(cell) for cell in firsts) else "date"
    elif most([_CLOCK.fullmatch(cell) and (named or ":" in cell) and not isinstance(cell, Native) for cell in firsts]):
        holds = "time"
    elif (
        _NUMBERED.search(text)
        and not _MEASURE.search(text)
        and most([cell.isascii() and cell.isdigit() and len(cell) <= 3 for cell in cells])
    ):
        holds = "number"
    elif re.search("tijd|time", text) and most([isinstance(cell, Native) and 0 <= float(cell) < 1 for cell in cells]):
        holds = "time"
    else:
        return None
    role: Role = "start" if is_range or _START.search(text) else "end" if _END.search(text) else ""
    is_utc = bool(re.search(r"\b(?:utc|gmt)\b", text)) and not re.search(r"(?:utc|gmt)\s*\+\s*0?[12]", title.lower())
    return _Found(index, holds, role, is_range, is_utc)


@dataclass(frozen=True)
class _Edge:
    """A column with dates, perhaps with another for the time of day."""

    day: _Found
    time: _Found | None = None

    @property
    def last(self) -> _Found:
        return self.time or self.day

    @property
    def role(self) -> Role:
        return "start" if self.last.holds == "number" else self.last.role or self.day.role

    @property
    def is_utc(self) -> bool:
        return self.day.is_utc or self.last.is_utc


class Timeline:
    """Gives each row's time as seconds and the bits of `clock`."""

    def __init__(self, table: Table, *, skip: Sequence[int] = ()) -> None:
        self.table, self.clock = table, table.options.clock
        sample = list(table.sample(200))
        found = [
            column
            for index, title in enumerate(table.header.cells)
            if index not in skip and (column := _classify(index, title, [cells[index] for cells in sample]))
        ]
        self.indexes = {column.index for column in found}
        edges = _edges(found)
        self.edge = self._choose(edges, sample)
        self.end = next((edge for edge in edges if edge.role == "end" and self.edge.role != "end"), None)
        if self.end and self.end.is_utc != self.edge.is_utc:
            self.end = None
        self.role = table.options.stamps or self.edge.role or ("start" if self.end else "")
        self.has_times = self.edge.last.holds != "date"
        self._length = {"quarter": IS_QUARTER, "hour": IS_HOUR}.get(table.options.interval, 0)
        self._numbers = [int(cells[self.edge.last.index]) for cells in sample if self._is_numbered(cells)]
        if self.edge.is_utc and not self.clock:
            self.clock = "utc"
        titles = " + ".join(shown(table.title(column.index)) for column in (self.edge.day, self.edge.time) if column)
        table.note(_("Times are in “%(column)s”.") % {"column": titles})

    def _is_numbered(self, cells: Sequence[str]) -> bool:
        return self.edge.last.holds == "number" and bool(re.fullmatch(r"[0-9]{1,3}", cells[self.edge.last.index]))

    def _choose(self, edges: list[_Edge], sample: list[list[str]]) -> _Edge:
        table, titles = self.table, self.table.header.cells
        if wanted := squashed(table.options.time_column):
            edges = [edge for edge in edges if wanted in (squashed(titles[c.index]) for c in (edge.day, edge.last))]
        if not edges:
            cause = _("no column holds dates and times.") if sample else _("there are no rows under the header.")
            table.faults.add(cause, row=table.header.row)
            table.faults.check()

        def rank(edge: _Edge) -> tuple[bool, ...]:
            named = is_time_title(titles[edge.day.index])
            return edge.last.holds != "date", named, edge.role == "start", edge.role != "end", edge.is_utc

        best = [edge for edge in edges if rank(edge) == max(map(rank, edges))]
        if len({tuple(cells[edge.last.index] for cells in sample) for edge in best}) > 1:
            question = table.faults.place(_("more than one column holds times."))
            raise Ambiguous(question, "time_column", [titles[edge.last.index] for edge in best])
        return best[0]

    @property
    def single_column(self) -> int | None:
        """The one column that says it all, if there is one."""
        return None if self.edge.time or self.end else self.edge.day.index

    def of(self, row: Row) -> tuple[int, int] | None:
        """None after recording a fault."""
        if self.single_column is not None:
            return row.read(self.single_column, self.parse, required=True)
        if not (stamps := self._stamps(row, self.edge)):
            return None
        if self.end and row.cell(self.end.last.index):
            stamps += self._stamps(row, self.end)
        try:
            return self._moment(stamps)
        except BadCell as fault:
            row.fault(str(fault))
            return None

    def parse(self, cell: str) -> tuple[int, int]:
        """A cell of the single column."""
        return self._moment(self._parse_day(cell, self.edge.day))

    def _parse_day(self, cell: str, column: _Found) -> list[Stamp]:
        if not column.is_range:
            return [self.table.stamp(cell, column.index)]
        first, *rest = _RANGE.split(cell, maxsplit=1)
        start = self.table.stamp(first, column.index)
        ends = [self.table.stamp(end, column.index) if looks_like_date(end) else at_time(start, end) for end in rest]
        return [start, *ends]

    def _stamps(self, row: Row, edge: _Edge) -> list[Stamp]:
        days = row.read(edge.day.index, lambda cell: self._parse_day(cell, edge.day), required=True)
        if not days or not (column := edge.time):
            return days or []

        def parse(cell: str) -> list[Stamp]:
            if column.holds == "number":
                return self._numbered(days[0], cell, column)
            return [at_time(days[0], time) for time in (_RANGE.split(cell, maxsplit=1) if column.is_range else [cell])]

        return row.read(column.index, parse, required=True) or []

    def _numbered(self, day: Stamp, cell: str, column: _Found) -> list[Stamp]:
        """Counted from 1 they are the day's intervals in order; counted from 0, hours on the clock."""
        named = _NUMBERED.search(" ".join(words(self.table.title(column.index))))
        hours = self._length == IS_HOUR or (not self._length and max(self._numbers) <= 25 and named and named[1])
        length = HOUR if hours else QUARTER_SECONDS
        with suppress(ValueError):
            if min(self._numbers) == 0 and 0 <= (passed := int(cell) * length) < DAY_SECONDS:
                return [Stamp(day.seconds + passed), Stamp(day.seconds + passed + length)]
            opens, closes = (first_quarter(Stamp(day.seconds + n).day) * QUARTER_SECONDS for n in (0, DAY_SECONDS))
            if min(self._numbers) > 0 and opens < (end := opens + int(cell) * length) <= closes:
                return [Stamp(end - length, 0), Stamp(end, 0)]
        raise BadCell(_("%(day)s has no interval number %(value)s.") % {"day": day.day, "value": shown(cell)})

    def _moment(self, stamps: list[Stamp]) -> tuple[int, int]:
        stamp = stamps[0]
        flags = (_length(stamp, stamps[1]) if len(stamps) > 1 else self._length) | CLOSES_DAY * stamp.closes_day
        offset = {"utc": 0, "winter": HOUR}.get(self.clock) if stamp.offset is None else stamp.offset
        return (stamp.seconds, flags | LOCAL) if offset is None else (stamp.seconds - offset, flags)

    def note_reading(self, stamps: str, *, any_local: bool) -> None:
        self.table.note(f"{CHOICES['stamps'][stamps]}.".capitalize())
        if any_local or self.clock:
            clock = CHOICES["clock"][self.clock or "local"]
            self.table.note(_("Times without an offset are in %(clock)s.") % {"clock": clock})


def _edges(found: list[_Found]) -> list[_Edge]:
    days = [column for column in found if column.holds in ("date", "moment")]
    dates = [column for column in days if column.holds == "date"]
    times = [column for column in found if column.holds == "time"]
    if not times and dates == days:
        # With both an hour and a quarter-hour number, the finer one comes last.
        times = [column for column in found if column.holds == "number"][-1:]
    partners = dates or days
    paired = [
        _Edge(next((day for day in partners if day.role == time.role), partners[0]), time) for time in times if partners
    ]
    used = {edge.day for edge in paired}
    return paired + [_Edge(day) for day in days if day not in used]


def _length(start: Stamp, end: Stamp) -> int:
    # An end may be written as the last second or minute of its interval, and a clock change adds or takes an hour.
    seconds = (end.seconds - start.seconds + 60) // 300 * 300
    minutes = (seconds % DAY_SECONDS if seconds < -HOUR else seconds) // 60
    at_change = 1 <= start.seconds % DAY_SECONDS // HOUR <= 2 and start.day.isoweekday() == 7
    if minutes == 15 or (at_change and minutes in (-45, 75)):
        return IS_QUARTER
    if minutes == 60 or (at_change and minutes in (0, 120)):
        return IS_HOUR
    raise BadCell(_("this interval lasts %(minutes)s minutes, not a quarter-hour or an hour.") % {"minutes": minutes})
