"""Worksheets that are written row by row, in the house style. Text is always stored as text."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils.text import capfirst
from xlsxwriter.utility import quote_sheetname, xl_range, xl_rowcol_to_cell

from billing.documents.text import Figure, one_line
from billing.documents.workbook.formulas import Formula

_STYLES: dict[str, dict[str, object]] = {
    "": {},
    "title": {"bold": True, "font_size": 16, "font_color": "#0e2f36"},
    "header": {"bold": True, "font_color": "#ffffff", "bg_color": "#0e2f36", "text_wrap": True, "valign": "top"},
    "heading": {"bold": True, "bg_color": "#e1f1ef"},
    "strong": {"bold": True},
    "given": {"font_color": "#1d548f"},
}


class Cell(NamedTuple):
    value: Formula | Decimal | int | str | date | None
    places: int = 2
    style: str = ""


class Book:
    def __init__(self, workbook: Any) -> None:
        self.workbook = workbook
        self._formats: dict[tuple[str, str], Any] = {}

    def format(self, pattern: str, style: str = "") -> Any:
        if (pattern, style) not in self._formats:
            self._formats[pattern, style] = self.workbook.add_format({"num_format": pattern, **_STYLES[style]})
        return self._formats[pattern, style]

    def number_format(self, places: int, style: str = "") -> Any:
        return self.format(f"#,##0.{'0' * places}".rstrip("."), style)


class Sheet:
    def __init__(self, book: Book, name: str, columns: Sequence[tuple[str, int]]) -> None:
        """`columns` are titles with their widths. With titles, the first row is a frozen header."""
        self.book, self.worksheet, self.row = book, book.workbook.add_worksheet(name), 0
        self._prefix = f"{quote_sheetname(name)}!"
        for column, (_title, width) in enumerate(columns):
            self.worksheet.set_column(column, column, width)
        self.worksheet.set_landscape()
        self.worksheet.set_paper(9)  # A4
        self.worksheet.fit_to_pages(1, 0)
        if any(title for title, _width in columns):
            self.worksheet.set_row(0, 32)
            self.add(*(Cell(capfirst(title), style="header") for title, _width in columns))
            self.worksheet.freeze_panes(1, 0)

    def add(self, *cells: Cell | str | date | None) -> None:
        for column, cell in enumerate(cells):
            self._write(column, cell if isinstance(cell, Cell) else Cell(cell))
        self.row += 1

    def next_cell(self, column: int, value: Decimal) -> Formula:
        """A reference to a cell of the row that is added next."""
        return Formula(self._prefix + xl_rowcol_to_cell(self.row, column), value)

    def cells(self, column: int, first_row: int, last_row: int) -> str:
        return f"{self._prefix}{xl_range(first_row, column, last_row, column)}"

    def _write(self, column: int, cell: Cell) -> None:
        sheet, book, (value, places, style) = self.worksheet, self.book, cell
        match value:
            case Formula():
                text = "=" + value.text.replace(self._prefix, "")
                sheet.write_formula(self.row, column, text, book.number_format(places, style), value.value)
            case Decimal() | int():
                sheet.write_number(self.row, column, value, book.number_format(places, style))
            case date():
                pattern = "dd-mm-yyyy hh:mm" if isinstance(value, datetime) else "dd-mm-yyyy"
                sheet.write_datetime(self.row, column, value, book.format(pattern, style))
            case str():
                text = one_line(value)
                # XlsxWriter would copy <r>…</r> into the file as markup for rich text.
                sheet.write_string(self.row, column, text + " " * text.endswith("</r>"), book.format("@", style))


class Workings:
    """The steps behind each line, one below the other."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self._heading: tuple[int, str] | None = None

    def start(self, position: int, title: str) -> None:
        self._heading = (position, title)

    def given(self, label: str, figure: Figure, unit: str = "") -> Formula:
        value = Decimal(figure)
        return self._add(label, Cell(value, min(max(0, -int(value.as_tuple().exponent)), 9), "given"), value, unit)

    def step(self, label: str, result: Formula, places: int, unit: str = "") -> Formula:
        return self._add(label, Cell(result, places), result.value, unit)

    def _add(self, label: str, cell: Cell, value: Decimal, unit: str) -> Formula:
        if self._heading:
            position, title = self._heading
            self.sheet.add(Cell(position, 0, "heading"), *(Cell(text, style="heading") for text in (title, "", "")))
            self._heading = None
        reference = self.sheet.next_cell(2, value)
        self.sheet.add(None, capfirst(label), cell, unit)
        return reference
