"""The rows under a header, and the decimal mark and date order that hold for them."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from itertools import islice

from django.utils.translation import gettext as _

from core.progress import Progress, no_progress
from core.tables import limits
from core.tables.dates import SettleOrder, Stamp, looks_like_date, order_shown, parse_stamp
from core.tables.faults import Ambiguous, Faults, shown
from core.tables.files import File, FileLike, Part, open_file
from core.tables.grids import Rows
from core.tables.headers import Column, Header, find_header, match_columns, squashed
from core.tables.numbers import MARKS, decimal_mark_shown, looks_like_number, parse_number
from core.tables.options import CHOICES, ReadOptions
from core.tables.row import Key, Row

_TOTALS = re.compile(
    r"(?:sub|eind|grand |dag|maand)?-?(?:totaal|totalen|totals?|som|sum|gemiddelde?|average|minimum|maximum)\b",
    re.IGNORECASE,
)
_EAN = re.compile(r"(?:\d ?){18}|8[.,]\d+[eE]\+17")
_SAMPLED_ROWS = 5_000
_CACHED_STAMPS = 100_000


class Table:
    def __init__(
        self,
        header: Header,
        options: ReadOptions,
        *,
        max_rows: int = limits.SMALL_TABLE_ROWS,
        progress: Progress = no_progress,
    ) -> None:
        self.header, self.options, self.max_rows, self.progress = header, options, max_rows, progress
        self.name = header.grid.part.name
        self.faults = Faults(self.name)
        # Where each known column is, by its key.
        self.columns: dict[str, int] = {}
        # How the file was read, in sentences.
        self.notes = [header.grid.describe(), _("The header is on row %(row)s.") % {"row": header.row}]
        # A reader clears this if its values stay far below a thousand, which makes any mark a decimal mark.
        self.has_thousands = True
        self._marks: dict[int | None, set[str]] | None = None
        self._noted_mark = False
        self._orders: dict[int | None, str] = {}
        self._stamps: dict[tuple[Key, str], Stamp] = {}

    def __contains__(self, key: str) -> bool:
        return key in self.columns

    def index(self, key: Key) -> int | None:
        return key if isinstance(key, int) else self.columns.get(key)

    def title(self, key: Key) -> str:
        index = self.index(key)
        return str(key) if index is None else self.header.cells[index]

    @property
    def unknown_columns(self) -> list[str]:
        known = set(self.columns.values())
        return [cell for index, cell in enumerate(self.header.cells) if cell and index not in known]

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def __iter__(self) -> Iterator[Row]:
        return self.data_rows(self.header.grid.rows(self.progress))

    def data_rows(self, rows: Rows) -> Iterator[Row]:
        """The data rows: no empty rows, totals, repeated headers or remarks under the table."""
        width = len(self.header.cells)
        remarks: list[Row] = []
        short_rows, last_is_short, count = 0, False, 0
        for number, cells in rows:
            limits.check_rows(self.name, number - self.header.row, self.max_rows)
            if number <= self.header.row or not self._is_data(cells):
                continue
            row = Row(self, number, cells + [""] * (width - len(cells)))
            if _is_remark(cells):
                remarks.append(row)
                if len(remarks) < 20:
                    continue
            elif any(cells[width:]):
                row.fault(_("this row has more cells than the header. Is a separator part of a value?"))
                continue
            else:
                remarks.append(row)
            last_is_short = len(cells) < width
            short_rows += last_is_short
            count += 1
            # With data after them they were no closing remarks, so the reader gets to judge them.
            yield from remarks
            remarks.clear()
        if last_is_short and short_rows == 1 and count > 1 and self.header.grid.ends_mid_line:
            self.faults.add(_("the file seems cut off in its last row."), row=number)
        for row in remarks:
            self.note(_("Row %(row)s is a remark, and was skipped.") % {"row": row.number})
        if not count and not self.faults:
            self.faults.add(_("there are no rows under the header."))

    def sample(self, count: int | None = _SAMPLED_ROWS) -> Iterator[list[str]]:
        """The first data rows, to see what the columns hold."""
        width = len(self.header.cells)
        rows = (cells for number, cells in self.header.grid.rows() if number > self.header.row)
        return islice((cells + [""] * (width - len(cells)) for cells in rows if self._is_data(cells)), count)

    def _is_data(self, cells: list[str]) -> bool:
        first = next(filter(None, cells), "")
        if first[:1].isdigit():
            return True
        if _TOTALS.match(first):
            # A customer may be called Totaal Techniek; its row has an EAN or a date.
            return any(
                _EAN.fullmatch(cell) or (looks_like_date(cell) and not looks_like_number(cell)) for cell in cells
            )
        return bool(first) and cells != self.header.cells

    def number(self, cell: str, key: Key) -> Decimal:
        stated = MARKS.get(self.options.decimal, "")
        return parse_number(cell, lambda cell: self._settle_mark(cell, key), stated=stated)

    def _settle_mark(self, cell: str, key: Key) -> str:
        mark = self.decimal_mark(key)
        if not mark and not self.has_thousands:
            mark = "," if "," in cell else "."
        # Software that separates by commas writes a decimal point.
        if not mark and self.header.grid.separator == "," and "," not in cell and not self._marks_shown(key):
            mark = "."
        if not mark:
            cause = _("“%(value)s” can be read with either decimal mark.") % {"value": shown(cell)}
            raise Ambiguous(self.faults.place(cause, column=self.title(key)), "decimal")
        return mark

    def decimal_mark(self, key: Key) -> str:
        """As chosen, or as the file shows; empty if it shows none or both."""
        marks = {MARKS[self.options.decimal]} if self.options.decimal else self._marks_shown(key)
        return next(iter(marks)) if len(marks) == 1 else ""

    def _marks_shown(self, key: Key) -> set[str]:
        """By the column itself, or else by the other columns."""
        if self._marks is None:
            self._marks = defaultdict(set)
            for count, cells in enumerate(self.sample(None)):
                for place, cell in enumerate(cells):
                    if mark := decimal_mark_shown(cell):
                        self._marks[place].add(mark)
                if count > _SAMPLED_ROWS and (self._marks or self.header.grid.separator == ","):
                    break
        marks = self._marks.get(self.index(key)) or set().union(*self._marks.values())
        if len(marks) == 1 and not self._noted_mark:
            self._noted_mark = True
            self.note(_("The decimal mark is “%(mark)s”.") % {"mark": next(iter(marks))})
        return marks

    def stamp(self, cell: str, key: Key) -> Stamp:
        if (stamp := self._stamps.get((key, cell))) is None:
            if len(self._stamps) > _CACHED_STAMPS:
                self._stamps.clear()
            stamp = self._stamps[key, cell] = parse_stamp(cell, self.date_order(key))
        return stamp

    def date_order(self, key: Key) -> SettleOrder:
        def settle(cell: str, separator: str) -> str:
            index = self.index(key)
            if index not in self._orders:
                order = (
                    self.options.date_order
                    or order_shown(cells[index or 0] for cells in self.sample(None))
                    or order_shown(cell for cells in self.sample() for cell in cells)
                    # Only the slash is in common use with the month first.
                    or ("" if separator == "/" else "dmy")
                )
                if not order:
                    cause = _("“%(value)s” may have the day or the month first.") % {"value": shown(cell)}
                    raise Ambiguous(self.faults.place(cause, column=self.title(key)), "date_order")
                self._orders[index] = order
                self.note(_("Dates are read %(order)s.") % {"order": CHOICES["date_order"][order]})
            return self._orders[index]

        return settle


def _is_remark(cells: list[str]) -> bool:
    first = cells[0]
    return (" " in first or first[:1] == "#") and not first[0].isdigit() and not any(cells[1:])


def find_table(
    part: Part, columns: Sequence[Column], options: ReadOptions, *, progress: Progress = no_progress
) -> Table:
    required = [column.key for column in columns if column.required]
    expected = ", ".join(required or [column.key for column in columns])
    header = find_header(part, lambda cells: len(match_columns(columns, cells)), options, expected)
    table = Table(header, options, progress=progress)
    found = match_columns(columns, header.cells)
    for key, places in found.items():
        exact = [place for place in places if squashed(header.cells[place]) == squashed(key)]
        if len(exact or places) > 1:
            titles = ", ".join(f"“{shown(header.cells[place])}”" for place in places)
            cause = _("the columns %(columns)s mean the same. Keep one.") % {"columns": titles}
            table.faults.add(cause, row=header.row)
        table.columns[key] = (exact or places)[0]
    for key in required:
        if key not in found:
            table.faults.add(_("the header has no column for %(column)s.") % {"column": key}, row=header.row)
    table.faults.check()
    if table.unknown_columns:
        table.note(_("Not used: %(columns)s.") % {"columns": ", ".join(map(shown, table.unknown_columns))})
    return table


@contextmanager
def open_table(
    file: "FileLike | File | Part",
    columns: Sequence[Column],
    options: ReadOptions | None = None,
    *,
    progress: Progress = no_progress,
) -> Iterator[Table]:
    """The table that has these columns. Leaving the block refuses the file if any fault was recorded."""
    if not isinstance(file, Part):
        with open_file(file) as opened, open_table(opened.only_part, columns, options, progress=progress) as table:
            yield table
        return
    table = find_table(file, columns, options or ReadOptions(), progress=progress)
    yield table
    table.faults.check()
