"""How a document is arranged, in the active language. The PDF, the pages, the workbook and the e-invoice share it."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from django.db.models import QuerySet
from django.utils.formats import date_format
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.documents import text
from billing.documents.parties import ContractDetails, Party, Site
from billing.documents.wording.explanations import explain
from billing.documents.wording.labels import DETAILS, is_deduction, line_label
from billing.documents.wording.parts import Explanation, MeterReadings
from billing.models import Component, Invoice, InvoiceLine
from billing.models.invoices import Unit
from core.formats import number
from core.money import ZERO, cents
from core.periods import Period

# The law prescribes these words, so they stand in Dutch on an English document too.
SELF_BILLED = "factuur uitgereikt door afnemer"
REVERSE_CHARGED = "btw verlegd"

GROUPS = [
    (gettext_lazy("Supply costs"), (Component.SUPPLY, Component.NETTING, Component.GVO, Component.VOLUME_BAND)),
    (gettext_lazy("Fixed costs"), (Component.FIXED, Component.FEED_IN_FIXED, Component.CAPACITY)),
    (gettext_lazy("Taxes"), (Component.ENERGY_TAX, Component.ODE, Component.TAX_REDUCTION)),
    (gettext_lazy("Advances"), (Component.TAX_ADVANCE, Component.ADVANCE)),
    (gettext_lazy("Other amounts"), (Component.TERMINATION, Component.MANUAL)),
    (gettext_lazy("Supplied by you"), (Component.FEED_IN, Component.GVO_CREDIT)),
]


@dataclass(frozen=True)
class Row:
    line: InvoiceLine

    @cached_property
    def label(self) -> str:
        return line_label(self.line)

    @cached_property
    def explanation(self) -> Explanation:
        return explain(self.line)

    @property
    def period(self) -> str:
        if self.line.period == Period.month(self.line.start_date):
            return date_format(self.line.start_date, "F Y")
        return text.days(self.line.start_date, self.line.end_date)

    @property
    def quantity(self) -> str:
        """Empty on a correction of the price alone."""
        return text.quantity(self.line.quantity, self.line.unit) if self.line.quantity else ""

    @property
    def unit_price(self) -> str:
        return text.price(self.line.unit_price, self.line.unit)

    @property
    def vat(self) -> str:
        return f"{number(self.line.vat_rate)}%" if self.line.vat_category == InvoiceLine.VatCategory.STANDARD else "–"


@dataclass(frozen=True)
class Subtotal:
    """All of one component. `quantity` is worded, and empty where adding up would mean nothing."""

    label: str
    quantity: str
    amount: Decimal


@dataclass(frozen=True)
class Group:
    label: str
    rows: list[Row]

    @property
    def amount(self) -> Decimal:
        return _total(self.rows)

    @property
    def subtotals(self) -> list[Subtotal]:
        parts = defaultdict(list)
        for row in self.rows:
            parts[row.label if is_deduction(row.line) else _subtotal_label(row.line), row.line.unit].append(row)
        return [
            Subtotal(label, _volume(rows, unit), _total(rows))
            for (label, unit), rows in sorted(parts.items(), key=lambda part: _place(part[1][0].line))
        ]


@dataclass(frozen=True)
class Section:
    """The lines of one connection; without a `site`, those of a contract or of the customer as a whole."""

    supply_id: int | None
    site: Site | None
    contract: ContractDetails | None
    rows: list[Row]

    @property
    def title(self) -> str:
        if self.site:
            return self.site.name or self.site.address.street or self.site.ean
        if self.contract:
            return _("Contract %(reference)s") % {"reference": self.contract.reference}
        return _("Not for one connection")

    @property
    def amount(self) -> Decimal:
        return _total(self.rows)

    @property
    def groups(self) -> list[Group]:
        return _grouped(self.rows)

    @cached_property
    def readings(self) -> list[MeterReadings]:
        return list(dict.fromkeys(readings for row in self.rows for readings in row.explanation.readings))


@dataclass(frozen=True)
class VatRow:
    """The VAT is rounded on the whole of `net`. The self-billed figures are the part that the customer supplied."""

    category: str
    rate: Decimal
    net: Decimal
    vat: Decimal
    self_billed_net: Decimal
    self_billed_vat: Decimal

    @property
    def label(self) -> str:
        if self.category == InvoiceLine.VatCategory.STANDARD:
            return _("VAT %(rate)s%%") % {"rate": number(self.rate)}
        if self.category == InvoiceLine.VatCategory.REVERSE_CHARGED:
            return _("VAT reverse-charged (btw verlegd)")
        return _("Exempt from VAT")


class Layout:
    def __init__(self, invoice: Invoice, lines: Iterable[InvoiceLine] | None = None) -> None:
        """Of the whole document, or of only `lines`, which come from `lines_of`."""
        self.invoice = invoice
        self.rows = [Row(line) for line in (lines_of(invoice) if lines is None else lines)]
        self.supplier = Party.of(invoice.particulars["supplier"])
        self.customer = Party.of(invoice.particulars["customer"])
        self.contracts = {int(id_): ContractDetails.of(row) for id_, row in invoice.particulars["contracts"].items()}

    @cached_property
    def title(self) -> str:
        if self.invoice.kind == Invoice.Kind.INVOICE:
            components = {row.line.component for row in self.rows}
            if components == {Component.ADVANCE} and not any(row.line.corrects_id for row in self.rows):
                return _("Advance invoice")
            if any(is_deduction(row.line) for row in self.rows):
                return _("Invoice with settlement")
            if all(row.line.corrects_id for row in self.rows):
                return _("Correction invoice")
        return str(Invoice.Kind(self.invoice.kind).label)

    @property
    def summary(self) -> list[Group]:
        return _grouped(self.rows)

    @cached_property
    def sections(self) -> list[Section]:
        """What the supplier bills."""
        return self._sections(row for row in self.rows if not row.line.is_self_billed)

    @cached_property
    def self_billed(self) -> list[Section]:
        """What the customer supplied: feed-in and GvOs."""
        return self._sections(row for row in self.rows if row.line.is_self_billed)

    @cached_property
    def connections(self) -> list[Section]:
        """Both together."""
        return self._sections(self.rows)

    @cached_property
    def vat(self) -> list[VatRow]:
        by_rate = defaultdict(list)
        for row in self.rows:
            by_rate[row.line.vat_rate, row.line.vat_category].append(row)
        found = []
        for (rate, category), rows in sorted(by_rate.items(), reverse=True):
            net, own = _total(rows), _total(row for row in rows if row.line.is_self_billed)
            found.append(VatRow(category, rate, net, cents(net * rate / 100), own, cents(own * rate / 100)))
        return found

    @cached_property
    def earlier_invoices(self) -> list[str]:
        """The numbers of all documents that this one corrects, settles or undoes."""
        return sorted({str(row.line.corrects.invoice.number) for row in self.rows if row.line.corrects})

    @cached_property
    def corrected_invoices(self) -> list[str]:
        corrections = (row.explanation.correction for row in self.rows if row.line.corrects_id)
        return sorted({found.invoice_number for found in corrections if found and found.is_revision})

    def _sections(self, rows: Iterable[Row]) -> list[Section]:
        places = defaultdict(list)
        for row in rows:
            places[row.line.supply_id, row.line.contract_id].append(row)
        sites = self.invoice.particulars["sites"]
        return [
            Section(supply, Site.of(sites[str(supply)]) if supply else None, self.contracts.get(contract or 0), rows)
            for (supply, contract), rows in places.items()
        ]


def lines_of(invoice: Invoice) -> QuerySet[InvoiceLine]:
    """The lines, each with the one that it corrects."""
    return invoice.lines.select_related("corrects__invoice").defer(
        "corrects__invoice__particulars", "corrects__invoice__warnings"
    )


def language_of(invoice: Invoice) -> str:
    return str(invoice.particulars["customer"]["language"])


def _grouped(rows: list[Row]) -> list[Group]:
    groups = [(label, [row for row in rows if row.line.component in components]) for label, components in GROUPS]
    return [Group(str(label), members) for label, members in groups if members]


def _total(rows: Iterable[Row]) -> Decimal:
    return sum((row.line.amount for row in rows), cents(ZERO))


def _subtotal_label(line: InvoiceLine) -> str:
    label = str(Component(line.component).label)
    return f"{label}, {DETAILS['gas']}" if line.unit == Unit.NM3 else label


def _place(line: InvoiceLine) -> tuple[int, str]:
    return Component.values.index(line.component), line.unit.lower()


def _volume(rows: list[Row], unit: str) -> str:
    if unit not in (Unit.KWH, Unit.NM3, Unit.MWH):
        return ""
    return text.quantity(sum((row.line.quantity for row in rows), ZERO), unit)
