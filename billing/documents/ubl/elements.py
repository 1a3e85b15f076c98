"""UBL elements. One without content is left out, since the rules forbid empty elements."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any

from lxml import etree

from billing.documents.text import one_line
from core.money import cents

Element = Any

_UBL = "urn:oasis:names:specification:ubl:schema:xsd:"
_CAC, _CBC = f"{_UBL}CommonAggregateComponents-2", f"{_UBL}CommonBasicComponents-2"


def field(name: str, value: str | int | Decimal | date | None, **attributes: str) -> Element | None:
    text = f"{value:f}" if isinstance(value, Decimal) else one_line(value)
    if not text:
        return None
    element = etree.Element(f"{{{_CBC}}}{name}", attributes)
    element.text = text
    return element


def money(name: str, amount: Decimal) -> Element:
    return field(name, cents(amount), currencyID="EUR")


def group(name: str, *children: Element | None) -> Element | None:
    element = etree.Element(f"{{{_CAC}}}{name}")
    element.extend(child for child in children if child is not None)
    return element if len(element) else None


def vat_scheme() -> Element:
    return group("TaxScheme", field("ID", "VAT"))


def document(name: str, children: Iterable[Element | None]) -> bytes:
    namespace = f"{_UBL}{name}-2"
    root = etree.Element(f"{{{namespace}}}{name}", nsmap={None: namespace, "cac": _CAC, "cbc": _CBC})
    root.extend(child for child in children if child is not None)
    return bytes(etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True))
