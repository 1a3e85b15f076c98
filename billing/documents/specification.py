"""The PDF's specification: what is printed under each connection and each line."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from django.utils.text import capfirst
from django.utils.translation import gettext as _

from billing.documents import statements, text
from billing.documents.layout import Layout, Row, Section
from billing.documents.wording.explanations import ESTIMATED
from billing.documents.wording.labels import is_deduction
from billing.models import Component, Invoice

# With more connections, the routine workings are left to the portal and the workbook: they would double the pages.
EXPLAINED_CONNECTIONS = 50
# A section of no more lines is not split over two pages.
_SHORT_SECTION = 9
# Their calculation belongs on the invoice whatever its size, and their sentence says what their label does not.
_ALWAYS_EXPLAINED = (Component.VOLUME_BAND, Component.GVO_CREDIT, Component.CAPACITY)
_BY_HAND = (Component.TERMINATION, Component.MANUAL)


class Aside(NamedTuple):
    label: str
    quantity: str
    unit_price: str
    amount: Decimal


class Entry(NamedTuple):
    row: Row
    unit_price: str
    tag: str
    asides: list[Aside]
    notes: list[str]


@dataclass(frozen=True)
class Block:
    layout: Layout
    section: Section
    is_self_billed: bool
    # Whether it is the first or the last of the supplier's sections, or of the self-billed ones.
    opens: bool
    closes: bool

    @property
    def is_short(self) -> bool:
        return len(self.section.rows) <= _SHORT_SECTION

    @property
    def details(self) -> str:
        site, contract, parts = self.section.site, self.section.contract, []
        if site:
            parts += [f"EAN {site.ean}", site.commodity, str(site.address)]
        if contract:
            parts.append(f"{contract.product}, {_('contract')} {contract.reference}" if site else contract.product)
        if site and site.cost_centre:
            parts.append(f"{_('cost centre')} {site.cost_centre}")
        if site and site.purchase_order:
            parts.append(f"{_('purchase-order reference')} {site.purchase_order}")
        if site and site.end_date and site.end_date <= self.layout.invoice.end_date:
            parts.append(f"{_('last day of supply')} {text.day(site.end_date)}")
        return " · ".join(filter(None, parts))

    @property
    def groups(self) -> list[tuple[str, list[Entry]]]:
        groups, in_full = self.section.groups, len(self.layout.connections) <= EXPLAINED_CONNECTIONS
        return [
            (group.label if len(groups) > 1 else "", [_entry(row, in_full=in_full) for row in group.rows])
            for group in groups
        ]

    @property
    def next_advance(self) -> str:
        return "" if self.is_self_billed else statements.next_advance(self.layout, self.section)


def blocks(layout: Layout) -> list[Block]:
    return [
        Block(layout, section, is_self_billed, opens=place == 1, closes=place == len(sections))
        for is_self_billed, sections in ((False, layout.sections), (True, layout.self_billed))
        for place, section in enumerate(sections, 1)
    ]


def _entry(row: Row, *, in_full: bool) -> Entry:
    line, correction = row.line, row.explanation.correction
    tags = [_("estimated")] if line.is_estimated else []
    if line.invoice.kind == Invoice.Kind.CREDIT_NOTE:
        return Entry(row, row.unit_price, "", [], [])
    if correction and is_deduction(line):
        return Entry(row, row.unit_price, correction.invoice_number, [], [])
    if not correction:
        return Entry(row, row.unit_price, ", ".join(tags), [], list(_notes(row, in_full=in_full)))
    asides = [
        Aside(
            _("Billed up to and including invoice %(number)s") % {"number": correction.invoice_number},
            text.quantity(correction.billed_quantity, line.unit),
            text.price(correction.billed_unit_price, line.unit),
            correction.billed_amount,
        ),
        Aside(
            _("Should be") if correction.is_revision else _("After the settlement"),
            text.quantity(correction.right_quantity, line.unit),
            row.unit_price,
            correction.right_amount,
        ),
    ]
    # A difference in price has no unit price of its own: the two rows below it give both.
    unit_price = row.unit_price if correction.billed_unit_price == line.unit_price else ""
    notes = [" ".join([*correction.reasons, *_notes(row, in_full=in_full)])]
    return Entry(row, unit_price, ", ".join([_("difference"), *tags]), asides, notes)


def _notes(row: Row, *, in_full: bool) -> Iterator[str]:
    line, explanation = row.line, row.explanation
    if line.component in _BY_HAND:
        yield from explanation.workings
        return
    sentences = [note for note in explanation.notes if note != str(ESTIMATED)]  # The line has a tag for that.
    if not line.corrects_id and line.component in _ALWAYS_EXPLAINED:
        sentences.insert(0, explanation.sentence)
    if explanation.workings and (in_full or line.component in _ALWAYS_EXPLAINED):
        sentences.append(f"{capfirst('; '.join(explanation.workings))}.")
    if sentences:
        yield " ".join(sentences)
