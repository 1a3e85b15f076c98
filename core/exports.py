"""Rows as CSV or as a workbook. Users' text stays text: a spreadsheet never runs it as a formula."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from itertools import chain
from typing import Any

import xlsxwriter
from django.utils import timezone
from django.utils.translation import gettext as _

from core.errors import Refused

CSV_TYPE = "text/csv; charset=utf-8"
XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

Rows = Iterable[Sequence[object]]

_SHEET_ROWS = 1_048_576
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")


def csv_lines(header: Sequence[object], rows: Rows, *, dutch: bool = False) -> Iterator[str]:
    """Line by line, for streaming. Give numbers as int or Decimal: text that starts like a formula gets an apostrophe.

    `dutch` is for Dutch Excel: a byte-order mark, semicolons, decimal commas and EANs that keep their digits.
    """
    buffer = io.StringIO()
    # The writer quotes only the line breaks that are in its terminator, so that has both.
    writer = csv.writer(buffer, delimiter=";" if dutch else ",", lineterminator="\r\n")
    if dutch:
        buffer.write("\ufeff")
    for row in chain([header], rows):
        writer.writerow([_csv_cell(value, dutch=dutch) for value in row])
        yield buffer.getvalue() if dutch else buffer.getvalue()[:-2] + "\n"
        buffer.seek(0)
        buffer.truncate()


def csv_bytes(header: Sequence[object], rows: Rows, *, dutch: bool = False) -> bytes:
    return "".join(csv_lines(header, rows, dutch=dutch)).encode()


def _csv_cell(value: object, *, dutch: bool) -> str:
    match value:
        case None:
            return ""
        case bool():
            return str(value).lower()
        case int():
            return str(value)
        case Decimal():
            return f"{value:f}".replace(".", "," if dutch else ".")
        case datetime():
            local = timezone.localtime(value) if value.tzinfo else value
            return local.isoformat(timespec="seconds" if local.second else "minutes")
        case date():
            return value.isoformat()
    text = str(value)
    if dutch and re.fullmatch(r"[0-9]{16,}", text):
        return f'="{text}"'
    return "'" + text if _FORMULA.match(text) else text


def xlsx_bytes(header: Sequence[object], rows: Rows, *, sheet: str = "Kwartier") -> bytes:
    return workbook_bytes({sheet: (header, rows)})


def workbook_bytes(sheets: Mapping[str, tuple[Sequence[object], Rows]]) -> bytes:
    """A worksheet per name, each with a frozen header and a filter. Times are Dutch clock times."""
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"constant_memory": True}) as workbook:
        writer = _SheetWriter(workbook)
        for name, (header, rows) in sheets.items():
            writer.add(name, header, rows)
    return output.getvalue()


class _SheetWriter:
    def __init__(self, workbook: Any) -> None:
        self.workbook = workbook
        self.bold = workbook.add_format({"bold": True, "bottom": 1})
        self.formats: dict[str, Any] = {}

    def add(self, name: str, header: Sequence[object], rows: Rows) -> None:
        sheet = self.workbook.add_worksheet(re.sub(r"[\[\]:*?/\\']", " ", str(name))[:31])
        widths = {column: len(str(title)) + 2 for column, title in enumerate(header)}
        for column, title in enumerate(header):
            sheet.write_string(0, column, str(title), self.bold)
        number = 0
        for number, row in enumerate(rows, 1):
            if number >= _SHEET_ROWS:
                raise Refused(_("This is more than a worksheet can hold. Choose CSV, or a shorter period."))
            for column, value in enumerate(row):
                if value is not None:
                    self._write(sheet, number, column, value)
                    if number < 200:
                        widths[column] = max(widths.get(column, 0), len(str(value)))
        for column, width in widths.items():
            sheet.set_column(column, column, min(width + 3, 60))
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, number, max(len(header) - 1, 0))

    def _write(self, sheet: Any, row: int, column: int, value: object) -> None:
        match value:
            case bool():
                sheet.write_boolean(row, column, value)
            case int():
                sheet.write_number(row, column, value)
            case Decimal():
                places = max(0, -int(value.as_tuple().exponent))
                sheet.write_number(row, column, value, self._format(f"#,##0.{'0' * places}".rstrip(".")))
            case datetime():
                local = timezone.make_naive(value) if value.tzinfo else value
                sheet.write_datetime(row, column, local, self._format("dd-mm-yyyy hh:mm"))
            case date():
                sheet.write_datetime(row, column, value, self._format("dd-mm-yyyy"))
            case _:
                text = str(value)
                if text.startswith("<r>") and text.endswith("</r>"):
                    # XlsxWriter would copy this into the file as markup for rich text.
                    text += " "
                sheet.write_string(row, column, text, self._format("@"))

    def _format(self, pattern: str) -> Any:
        if pattern not in self.formats:
            self.formats[pattern] = self.workbook.add_format({"num_format": pattern})
        return self.formats[pattern]
