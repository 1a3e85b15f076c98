"""Text files and worksheets alike as numbered rows of text cells."""

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import cached_property
from typing import IO

from django.utils.translation import gettext as _
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from core.errors import Refused
from core.progress import Progress, no_progress
from core.tables import limits
from core.tables.encoding import detect_encoding, undecodable
from core.tables.files import Part
from core.tables.numbers import Native
from core.tables.options import ReadOptions

Rows = Iterator[tuple[int, list[str]]]

_SEPARATORS = (";", ",", "\t", "|")
_PROGRESS_ROWS = 20_000


@dataclass(frozen=True)
class TextGrid:
    part: Part
    encoding: str
    separator: str
    sheet = ""

    def describe(self) -> str:
        separator = "tab" if self.separator == "\t" else self.separator
        return _("Text in %(encoding)s, separated by “%(separator)s”.") % {
            "encoding": self.encoding.removesuffix("-sig"),
            "separator": separator,
        }

    @cached_property
    def ends_mid_line(self) -> bool:
        with self.part.path.open("rb") as stream:
            stream.seek(max(0, self.part.size - 4))
            return not stream.read().rstrip(b"\0\x1a").endswith((b"\n", b"\r"))

    def cells(self, line: bytes) -> list[str]:
        """Of a line without quotation marks."""
        try:
            return [_bare(cell) for cell in line.decode(self.encoding).replace("\0", "").split(self.separator)]
        except UnicodeError as error:
            raise undecodable(self.part, self.encoding) from error

    def rows(self, progress: Progress = no_progress) -> Rows:
        with self.part.path.open("rb") as raw, io.TextIOWrapper(raw, self.encoding, newline="") as stream:
            lines = _Lines(stream, self.part.name)
            number = 0
            try:
                for number, cells in enumerate(csv.reader(lines, delimiter=self.separator, skipinitialspace=True), 1):
                    if lines.exhausted:
                        raise csv.Error
                    if not number % _PROGRESS_ROWS:
                        progress(raw.tell(), self.part.size)
                    yield number, [_bare(cell) for cell in cells]
                    number += 1
            except UnicodeError as error:
                raise undecodable(self.part, self.encoding) from error
            except csv.Error as error:
                raise Refused(
                    _("%(file)s, row %(row)s: a quotation mark is never closed.")
                    % {"file": self.part.name, "row": max(number, 1)}
                ) from error


class _Lines:
    """Lines of bounded length. A record that arrives after the last line had a quotation mark left open."""

    def __init__(self, stream: IO[str], name: str) -> None:
        self.stream, self.name, self.exhausted = stream, name, False

    def __iter__(self) -> Iterator[str]:
        while line := self.stream.readline(limits.LINE_CHARACTERS):
            if len(line) == limits.LINE_CHARACTERS:
                raise Refused(_("%(file)s has a line that is too long for a table.") % {"file": self.name})
            yield line.replace("\0", "")
        self.exhausted = True


def _bare(cell: str) -> str:
    """Without padding, and without the ="…" or apostrophe that keeps Excel from taking digits for a number."""
    cell = cell.strip().strip("\ufeff\u200b\u200e\x1a")
    if cell[:2] == '="' and cell[-1] == '"':
        return cell[2:-1].strip()
    return cell[1:] if cell[:1] == "'" and cell[1:2].isdigit() else cell


@dataclass(frozen=True)
class SheetGrid:
    part: Part
    sheet: str
    cells: CalamineSheet
    separator = ""
    ends_mid_line = False

    def describe(self) -> str:
        return _("Worksheet “%(sheet)s”.") % {"sheet": self.sheet}

    def rows(self, progress: Progress = no_progress) -> Rows:
        if self.cells.end is None:
            return
        for number, values in enumerate(self.cells.iter_rows(), 1):
            if not number % _PROGRESS_ROWS:
                progress(number, self.cells.end[0] + 1)
            yield number, [_as_text(value) for value in values]


def _as_text(value: object) -> str:
    match value:
        case str():
            return _bare(value.replace("\0", ""))
        case bool():
            return str(value).lower()
        case int() | float():
            # A spreadsheet holds 15 digits. Beyond those it keeps the exponent, which shows that digits were lost.
            text = f"{value:.15g}"
            return Native(text if abs(value) >= 1e15 else f"{Decimal(text):f}")
        case datetime():
            # A time that was filled down by adding 1/96 drifts by fractions of a second.
            return (min(value, datetime.max - timedelta(1)) + timedelta(seconds=0.5)).isoformat(" ", "seconds")  # noqa: DTZ901
        case date():
            return value.isoformat()
        case time():
            return _clock(value.hour * 3600 + value.minute * 60 + value.second + round(value.microsecond / 1e6))
        case timedelta():
            return _clock(round(value.total_seconds()))
    return ""


def _clock(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


Grid = TextGrid | SheetGrid


def candidate_grids(part: Part, options: ReadOptions) -> list[Grid]:
    """Each way to cut the file into cells: one per separator, or one per visible worksheet."""
    if not part.is_workbook:
        encoding = detect_encoding(part, options.encoding)
        return [TextGrid(part, encoding, separator) for separator in _SEPARATORS]
    try:
        _check_extent(part)
        with part.path.open("rb") as stream:
            workbook = CalamineWorkbook.from_filelike(stream)
        names = [
            sheet.name
            for sheet in workbook.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
        ]
        chosen = [name for name in names if options.sheet.lower() in ("", name.lower())]
        if not chosen:
            raise Refused(
                _("%(file)s has no worksheet “%(sheet)s”, only: %(sheets)s.")
                % {"file": part.name, "sheet": options.sheet, "sheets": ", ".join(names)}
            )
        return [SheetGrid(part, name, workbook.get_sheet_by_name(name)) for name in chosen]
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise Refused(
            _("%(file)s is a damaged workbook, or one with a password.") % {"file": part.name},
        ) from error


_CELL = re.compile(rb"<(?:\w+:)?c [^>]*?r=[\"']([A-Z]{1,7})(\d{1,10})[\"'][^>/]*>")


def _check_extent(part: Part) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell far from the rest could take all memory."""
    if not zipfile.is_zipfile(part.path):
        limits.check_size(part.name, part.size, limits.DOCUMENT_BYTES)
        return
    cells = 0
    with zipfile.ZipFile(part.path) as archive:
        for name in archive.namelist():
            if "worksheets/" not in name:
                continue
            columns, rows, rest = {b"A"}, 0, b""
            with archive.open(name) as stream:
                while chunk := stream.read(1 << 20):
                    found = _CELL.findall(rest + chunk)
                    columns.update(letters for letters, _row in found)
                    rows = max([rows, *(int(row) for _letters, row in found)])
                    rest = chunk[-200:]
            last = max(columns, key=lambda letters: (len(letters), letters))
            cells += rows * sum((letter - 64) * 26**power for power, letter in enumerate(reversed(last)))
    if cells > limits.WORKBOOK_CELLS:
        raise Refused(
            _("%(file)s spans more than the limit of %(limit)s cells. Save it as CSV.")
            % {"file": part.name, "limit": limits.WORKBOOK_CELLS}
        )
