"""Invoice lines as UBL wants them: a price that is never negative, and quantity × price equal to the amount."""

from decimal import Decimal
from typing import NamedTuple

from django.utils.text import capfirst
from django.utils.translation import gettext as _

from billing.documents.layout import SELF_BILLED, Row, Section
from billing.documents.ubl.elements import Element, field, group, money, vat_scheme
from billing.models import InvoiceLine
from billing.models.invoices import Unit
from core.money import rounded, trimmed

_UNIT_CODES = {Unit.KWH: "KWH", Unit.MWH: "MWH", Unit.NM3: "NM3", Unit.MONTH: "MON", Unit.DAY: "DAY", Unit.EACH: "C62"}
# The rules allow two cents between quantity × price and the amount.
_TOLERANCE = Decimal("0.01")


class Priced(NamedTuple):
    quantity: Decimal
    unit: str
    price: Decimal


def priced(line: InvoiceLine) -> Priced:
    unit = _UNIT_CODES[Unit(line.unit)]
    if line.quantity and abs(line.quantity * line.unit_price - line.amount) <= _TOLERANCE:
        return Priced(-line.quantity if line.unit_price < 0 else line.quantity, unit, abs(line.unit_price))
    # An average price needs more decimals. A correction of the price alone is the whole volume at the difference.
    if volume := line.quantity or line.owed_quantity:
        return Priced(volume.copy_sign(line.amount or volume), unit, rounded(abs(line.amount / volume), 12))
    return Priced(Decimal(1).copy_sign(line.amount), _UNIT_CODES[Unit.EACH], abs(line.amount))


def line_element(section: Section, row: Row, *, sign: int, is_credit_note: bool) -> Element:
    line, site = row.line, section.site
    quantity, unit, price = priced(line)
    properties = {
        _("site name"): site and site.name,
        _("purchase-order reference"): site and site.purchase_order,
        _("contract reference"): section.contract and section.contract.reference,
    }
    return group(
        "CreditNoteLine" if is_credit_note else "InvoiceLine",
        field("ID", line.position),
        field("Note", capfirst(SELF_BILLED) if line.is_self_billed else None),
        field("CreditedQuantity" if is_credit_note else "InvoicedQuantity", trimmed(sign * quantity), unitCode=unit),
        money("LineExtensionAmount", sign * line.amount),
        field("AccountingCost", site.cost_centre if site else None),
        group("InvoicePeriod", field("StartDate", line.start_date), field("EndDate", line.end_date)),
        group("DocumentReference", field("ID", line.ean, schemeID="AVE"), field("DocumentTypeCode", 130))
        if line.ean
        else None,
        group(
            "Item",
            field("Description", _description(row)),
            field("Name", row.label),
            group("SellersItemIdentification", field("ID", line.component)),
            group(
                "ClassifiedTaxCategory", field("ID", line.vat_category), field("Percent", line.vat_rate), vat_scheme()
            ),
            *(
                group("AdditionalItemProperty", field("Name", capfirst(name)), field("Value", value))
                for name, value in properties.items()
                if value
            ),
        ),
        group("Price", field("PriceAmount", trimmed(price, 2), currencyID="EUR")),
    )


def _description(row: Row) -> str:
    explanation, correction = row.explanation, row.explanation.correction
    sentences = [explanation.sentence, *explanation.notes]
    sums = [*explanation.workings, explanation.sum]
    if correction:
        sentences += [reason for reason in correction.reasons if reason not in explanation.sentence]
        sums.append(correction.sum)
    return f"{' '.join(sentences)} {capfirst('; '.join(dict.fromkeys(sums)))}"
