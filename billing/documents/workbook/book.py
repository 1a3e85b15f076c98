"""The workbook's first two sheets: every line recomputed beside what was billed, and the totals with their VAT."""

import io
from collections.abc import Iterator
from decimal import Decimal

import xlsxwriter
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from billing.documents.layout import Layout, Row, Section, lines_of
from billing.documents.workbook.formulas import Formula, total
from billing.documents.workbook.quarters import Quarters, stretches_of
from billing.documents.workbook.recipes import Recipes
from billing.documents.workbook.sheets import Book, Cell, Sheet, Workings
from billing.models import Invoice, InvoiceLine
from core.errors import Refused
from core.money import ZERO

# How many connection-months of quarter-hours a workbook holds, at about 3,000 rows each.
MONTHS_OF_AN_INVOICE = 24
MONTHS_OF_A_CONNECTION = 120

_QUANTITY, _PRICE, _OWED, _EARLIER, _RECOMPUTED, _BILLED, _DIFFERENCE, _RATE, _CATEGORY = (
    6,
    8,
    9,
    10,
    11,
    12,
    13,
    14,
    15,
)


def invoice_workbook(invoice: Invoice, *, ean: str | None = None) -> bytes:
    """Of the whole invoice or of one connection on it, in the active language."""
    lines = list(lines_of(invoice).filter(ean=ean) if ean else lines_of(invoice))
    if not lines:
        raise Refused(_("Connection %(ean)s is not on %(number)s.") % {"ean": ean, "number": invoice})
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"constant_memory": True}) as workbook:
        _Check(Book(workbook), Layout(invoice, lines), ean).write()
    return output.getvalue()


def _calculated(line: InvoiceLine) -> InvoiceLine:
    """A credit note is checked by recomputing the lines that it undoes."""
    return line.corrects if line.invoice.kind == Invoice.Kind.CREDIT_NOTE and line.corrects else line


class _Check:
    def __init__(self, book: Book, layout: Layout, ean: str | None) -> None:
        self.layout, self.ean = layout, ean
        self.totals = Sheet(book, pgettext("worksheet", "Check"), [("", 46), ("", 16), ("", 16), ("", 16)])
        self.lines = Sheet(book, pgettext("worksheet", "Lines"), list(_line_columns()))
        columns = [
            (pgettext("worksheet", "Line"), 7),
            (_("description"), 78),
            (pgettext("worksheet", "Value"), 18),
            (_("unit"), 10),
        ]
        self.workings = Workings(Sheet(book, pgettext("worksheet", "Workings"), columns))
        stretches = stretches_of(_calculated(row.line) for row in layout.rows)
        self.limit = MONTHS_OF_A_CONNECTION if ean or len(layout.connections) == 1 else MONTHS_OF_AN_INVOICE
        self.is_too_large = len(stretches) > self.limit
        self.recipes = Recipes(self.workings, Quarters(book, {} if self.is_too_large else stretches))
        self.recomputed: list[tuple[InvoiceLine, Decimal]] = []

    def write(self) -> None:
        for section in self.layout.connections:
            for row in section.rows:
                self._add_line(section, row)
        self.lines.worksheet.autofilter(0, 0, self.lines.row - 1, _CATEGORY + 1)
        self._add_totals()

    def _add_line(self, section: Section, row: Row) -> None:
        line, cell = row.line, self.lines.next_cell
        self.workings.start(line.position, " · ".join(filter(None, (line.ean, row.label, row.period))))
        quantity, price, owed = self.recipes.of(source := _calculated(line))
        if owed is None:
            owed = (cell(_QUANTITY, quantity.value) * cell(_PRICE, price.value)).rounded(2)
        recomputed = cell(_OWED, owed.value) - cell(_EARLIER, source.billed_amount)
        recomputed = recomputed if source is line else -recomputed
        difference = (cell(_RECOMPUTED, recomputed.value) - cell(_BILLED, line.amount)).rounded(2)
        self.recomputed.append((line, recomputed.value))
        correction = row.explanation.correction
        sentences = [row.explanation.sentence, *row.explanation.notes, *(correction.reasons if correction else ())]
        self.lines.add(
            *(Cell(line.position, 0), line.ean, section.title, row.label, line.start_date, line.end_date),
            *(Cell(quantity, 6 if line.unit in ("MWh", "month") else 3), line.get_unit_display(), Cell(price, 6)),
            *(Cell(owed), Cell(source.billed_amount, style="given"), Cell(recomputed, style="strong")),
            *(Cell(line.amount, style="given"), Cell(difference), Cell(line.vat_rate, 0, "given"), line.vat_category),
            " ".join(dict.fromkeys(sentences)),
        )

    def _column(self, column: int) -> str:
        return self.lines.cells(column, 1, self.lines.row - 1)

    def _add_totals(self) -> None:
        sheet, layout, invoice = self.totals, self.layout, self.layout.invoice
        sheet.worksheet.hide_gridlines(2)
        sheet.add(Cell(f"{Invoice.Kind(invoice.kind).label} {invoice}", style="title"))
        sheet.add(" · ".join(filter(None, (layout.supplier.name, layout.customer.name, self.ean))))
        sheet.add()
        sheet.add(*(Cell(capfirst(title), style="header") for title in ("", *_comparison_titles())))
        net = Formula(f"SUM({self._column(_RECOMPUTED)})", sum((amount for _line, amount in self.recomputed), ZERO))
        billed = sum((row.line.amount for row in layout.rows), ZERO) if self.ean else invoice.net
        parts = [self._compare(_("Total excluding VAT"), net, billed)]
        if not self.ean:
            for rate in layout.vat:
                base = self._compare(
                    _("Amount under: %(vat)s") % {"vat": rate.label}, self._net_at(rate.rate, rate.category), rate.net
                )
                if rate.rate:
                    parts.append(self._compare(rate.label, (base * rate.rate / 100).rounded(2), rate.vat))
            self._compare(_("Total including VAT"), total(parts), invoice.total, style="strong")
        differing = Decimal(sum(line.amount != amount for line, amount in self.recomputed))
        count = Formula(f"SUMPRODUCT(--({self._column(_DIFFERENCE)}<>0))", differing)
        sheet.add(Cell(_("Lines that differ"), style="heading"), Cell(count, 0, "heading"))
        sheet.add()
        for sentence in self._guidance():
            sheet.add(sentence)

    def _net_at(self, rate: Decimal, category: str) -> Formula:
        amounts = (amount for line, amount in self.recomputed if (line.vat_rate, line.vat_category) == (rate, category))
        conditions = f'{self._column(_RATE)},{rate:f},{self._column(_CATEGORY)},"{category}"'
        return Formula(f"ROUND(SUMIFS({self._column(_RECOMPUTED)},{conditions}),2)", sum(amounts, ZERO))

    def _compare(self, label: str, recomputed: Formula, billed: Decimal, style: str = "") -> Formula:
        here = self.totals.next_cell(1, recomputed.value)
        difference = (here - self.totals.next_cell(2, billed)).rounded(2)
        self.totals.add(
            Cell(label, style=style), Cell(recomputed, style=style), Cell(billed, style="given"), Cell(difference)
        )
        return here

    def _guidance(self) -> Iterator[str]:
        if not self.layout.invoice.is_issued:
            yield _("This is a draft. It is not an invoice, and nothing is to be paid on it.")
        yield _(
            "Blue figures are the data as it was billed. Black figures are formulas: change a blue one and they follow."
        )
        yield _("A line is what is owed for its period, less what earlier invoices billed for it.")
        yield _("A tariff is rounded to six decimals and a line to cents. VAT is rounded once per rate.")
        if self.layout.invoice.kind == Invoice.Kind.CREDIT_NOTE:
            yield _("A credit note is checked by recomputing the invoice that it undoes, with the opposite sign.")
        if self.ean:
            yield _("This workbook holds one connection. VAT is in the workbook of the whole invoice.")
        if self.is_too_large:
            yield _(
                "With more than %(limit)s connection-months, the quarter-hours are left out. "
                "The workbook of a single connection has them."
            ) % {"limit": self.limit}


def _comparison_titles() -> tuple[str, str, str]:
    return _("Recomputed (€)"), _("On the invoice (€)"), _("Difference (€)")


def _line_columns() -> Iterator[tuple[str, int]]:
    yield from [(pgettext("worksheet", "Line"), 7), ("EAN", 21), (_("site name"), 24), (_("description"), 36)]
    yield from [(_("first day"), 12), (_("last day"), 12), (_("quantity"), 15), (_("unit"), 9), (_("unit price"), 13)]
    yield from [(_("Owed (€)"), 14), (_("Billed earlier (€)"), 14), *((title, 14) for title in _comparison_titles())]
    yield from [(_("VAT %"), 8), (_("VAT category"), 10), (_("Explanation"), 60)]
