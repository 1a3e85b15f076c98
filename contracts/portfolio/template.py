"""An empty portfolio workbook, in the active language."""

import io
from typing import Any

import xlsxwriter
from django.db import models
from django.utils.text import capfirst
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from contracts.models import Product
from contracts.portfolio.columns import COLUMNS, SheetColumn
from contracts.portfolio.sheet import MAX_ROWS
from contracts.products import TERMS_FIELDS

_COLOURS = {
    "customer": "#DCE9F5",
    "contract": "#FCEBD3",
    "connection": "#DDF0DD",
    "terms": "#EADFF3",
    "price": "#F7F3CF",
}


def portfolio_template() -> bytes:
    dutch = get_language() != "en"
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as workbook:
        _add_portfolio(workbook, dutch)
        _add_explanation(workbook, dutch)
    return output.getvalue()


def _add_portfolio(workbook: Any, dutch: bool) -> None:
    sheet = workbook.add_worksheet(_("Portfolio"))
    for index, column in enumerate(COLUMNS):
        title = _title(column, dutch)
        heading = workbook.add_format({"bold": column.required, "bg_color": _COLOURS[column.level], "bottom": 1})
        sheet.write_string(0, index, title, heading)
        # Excel would round an EAN, and take the hours 07-23 for a date, in any cell that is not marked as text.
        pattern = "@" if isinstance(column.field, models.CharField) else "General"
        cells = workbook.add_format(
            {"num_format": "dd-mm-yyyy" if isinstance(column.field, models.DateField) else pattern}
        )
        sheet.set_column(index, index, 21 if column.name == "ean" else max(len(title) + 2, 14), cells)
        if choices := _choices(column, dutch):
            sheet.data_validation(1, index, MAX_ROWS, index, {"validate": "list", "source": choices})
    sheet.freeze_panes(1, 1)


def _add_explanation(workbook: Any, dutch: bool) -> None:
    sheet = workbook.add_worksheet(_("Explanation"))
    sheet.write(0, 0, _("Fill in one row per connection. Amounts exclude VAT; columns that you do not need may go."))
    sheet.write(
        1, 0, _("Every row has a customer number and a contract reference. Their other details are needed once.")
    )
    sheet.write(2, 0, _("A later fixed price gets a row of its own, with its date and without a connection."))
    sheet.write_row(4, 0, [_("Column"), _("Meaning"), _("Needed"), _("Values")], workbook.add_format({"bold": True}))
    for row, column in enumerate(COLUMNS, 5):
        meaning = (
            _("changed terms and settings apply from") if column.key == "changes_from" else column.field.verbose_name
        )
        cells = [_title(column, dutch), capfirst(str(meaning)), _needed(column), ", ".join(_choices(column, dutch))]
        sheet.write_row(row, 0, cells)
    sheet.set_column(0, 3, 48)


def _title(column: SheetColumn, dutch: bool) -> str:
    return column.other_names[0] if dutch else column.name


def _choices(column: SheetColumn, dutch: bool) -> list[str]:
    if isinstance(column.field, models.BooleanField):
        return ["ja", "nee"] if dutch else ["yes", "no"]
    return [spellings[0] if dutch else value for value, spellings in column.spellings.items()]


def _needed(column: SheetColumn) -> str:
    products = [Product.FIXED] if column.level == "price" else []
    if column.level == "terms":
        products = [Product(product) for product, names in TERMS_FIELDS.items() if column.field.name in names]
    if 0 < len(products) < len(Product):
        return _("only for %(products)s") % {"products": ", ".join(str(product.label) for product in products)}
    return _("always") if column.required else ""
