"""A reply of the EnergyZero API. Of its four lists only `base` is the market price."""

import json
from decimal import Decimal

from django.utils.translation import gettext as _

from core.errors import Refused
from core.tables import Faults
from core.tables.encoding import read_text
from core.tables.faults import BadCell
from core.tables.files import Part
from market.readers.documents import Collector, PowerPrices, parse_price, parse_quarter

ENERGYZERO = "EnergyZero"


def read_energyzero(part: Part) -> PowerPrices:
    try:
        document = json.loads(read_text(part), parse_float=Decimal)
    except (ValueError, RecursionError, ArithmeticError) as error:
        raise Refused(_("%(file)s is not valid JSON: %(cause)s") % {"file": part.name, "cause": error}) from error
    entries = document.get("base") if isinstance(document, dict) else None
    if not isinstance(entries, list):
        raise Refused(
            _("%(file)s is not an EnergyZero reply with a list “base”, the prices without VAT or taxes.")
            % {"file": part.name}
        )
    collector = Collector(Faults(part.name))
    for number, entry in enumerate(entries, 1):
        try:
            match entry:
                case {"start": start, "end": end, "price": {"value": price}}:
                    first = parse_quarter(start)
                    collector.add(first, parse_quarter(end) - first, parse_price(price, 1000))
                case _:
                    raise BadCell(_("a value is missing."))
        except BadCell as fault:
            collector.faults.add(str(fault), row=number)
    notes = [
        _("Recognised as the layout of %(name)s.") % {"name": ENERGYZERO},
        _("Values are in %(unit)s.") % {"unit": "€/kWh"},
    ]
    return collector.result(ENERGYZERO, notes)
