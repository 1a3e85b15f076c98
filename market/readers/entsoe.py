"""ENTSO-E's XML: a publication of prices, or an acknowledgement that says why there is none."""

import re
from typing import Any

from django.utils.translation import gettext as _
from lxml import etree

from core.errors import Refused
from core.tables import Faults
from core.tables.encoding import read_text
from core.tables.faults import BadCell, shown
from core.tables.files import Part
from market.readers.documents import Collector, PowerPrices, other_zone, parse_price, parse_quarter

ENTSOE = "ENTSO-E"
DUTCH_ZONE = "10YNL----------L"
PRICE_DOCUMENT, DAY_AHEAD = "A44", "A01"

_VARIABLE_BLOCKS = "A03"
_RESOLUTIONS = {"PT15M": 1, "PT30M": 2, "PT60M": 4, "PT1H": 4}
_LONGEST_PERIOD = 400 * 96


class NoPrices(Refused):
    """ENTSO-E has nothing for the period that was asked, or nothing yet."""


def read_entsoe(part: Part) -> PowerPrices:
    root = _parse(part)
    kind = etree.QName(root).localname
    if kind == "Acknowledgement_MarketDocument":
        reason = _text(root, "Reason/text")[:300]
        refusal = NoPrices if "no matching data" in reason.lower() else Refused
        raise refusal(_("%(file)s holds no prices. ENTSO-E says: %(reason)s") % {"file": part.name, "reason": reason})
    if kind != "Publication_MarketDocument" or _text(root, "type") != PRICE_DOCUMENT:
        raise Refused(_("%(file)s is not an ENTSO-E price document (type A44).") % {"file": part.name})
    every = root.findall("{*}TimeSeries")
    dutch = [series for series in every if _text(series, "in_Domain.mRID") == DUTCH_ZONE]
    if every and not dutch:
        raise other_zone(part.name, _text(every[0], "in_Domain.mRID"))
    notes = [_("Recognised as the layout of %(name)s.") % {"name": ENTSOE}]
    if len(dutch) < len(every):
        notes.append(_("Rows of other bidding zones were skipped."))
    wanted = [series for series in dutch if _is_day_ahead(series)]
    if len(wanted) < len(dutch):
        notes.append(_("Rows of a second auction were skipped."))
    collector = Collector(Faults(part.name))
    for series in wanted:
        for period in series.iterfind("{*}Period"):
            try:
                _read_period(series, period, collector)
            except BadCell as fault:
                collector.faults.add(str(fault), row=period.sourceline)
    return collector.result(ENTSOE, notes)


def _parse(part: Part) -> Any:
    text = re.sub(r"^(\s*)<\?xml[^>]*\?>", r"\1", read_text(part))
    if "<!DOCTYPE" in text:
        raise Refused(_("%(file)s has a document type declaration, which is not accepted.") % {"file": part.name})
    try:
        return etree.fromstring(text, etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True))
    except (etree.XMLSyntaxError, ValueError) as error:
        raise Refused(_("%(file)s is not valid XML: %(cause)s") % {"file": part.name, "cause": error}) from error


def _text(element: Any, path: str) -> str:
    return str(element.findtext("/".join("{*}" + step for step in path.split("/"))) or "").strip()


def _is_day_ahead(series: Any) -> bool:
    sequence = _text(series, "classificationSequence_AttributeInstanceComponent.position")
    return _text(series, "contract_MarketAgreement.type") in ("", DAY_AHEAD) and sequence in ("", "1")


def _read_period(series: Any, period: Any, collector: Collector) -> None:
    unit = f"{_text(series, 'currency_Unit.name')}/{_text(series, 'price_Measure_Unit.name')}"
    if unit.upper() != "EUR/MWH":
        raise BadCell(_("“%(value)s” is not a known unit.") % {"value": shown(unit)})
    start, end = (parse_quarter(_text(period, f"timeInterval/{edge}")) for edge in ("start", "end"))
    length = _RESOLUTIONS.get(_text(period, "resolution"))
    if not length or not 0 < end - start <= _LONGEST_PERIOD or (end - start) % length:
        raise BadCell(_("the period and its resolution do not fit together."))
    points: dict[int, int] = {}
    for point in period.iterfind("{*}Point"):
        position, price = _text(point, "position"), parse_price(_text(point, "price.amount"))
        if not re.fullmatch(r"[0-9]{1,6}", position) or not 1 <= int(position) <= (end - start) // length:
            raise BadCell(_("position %(value)s lies outside its period.") % {"value": shown(position)})
        if points.setdefault(int(position), price) != price:
            raise BadCell(_("%(subject)s is given twice, with different values.") % {"subject": f"Point {position}"})
    # In a curve of variable blocks a price lasts until the next point, or to the period's end.
    lasts = _text(series, "curveType") == _VARIABLE_BLOCKS
    current = None
    for number, quarter in enumerate(range(start, end, length), 1):
        current = points.get(number, current if lasts else None)
        if current is not None:
            for offset in range(2 if length == 2 else 1):
                collector.add(quarter + offset, 4 if length == 4 else 1, current)
