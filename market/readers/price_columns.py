"""Which column holds the price, and in what unit."""

import re
from collections.abc import Collection, Sequence
from decimal import Decimal

from django.utils.translation import gettext as _

from core.errors import Refused
from core.tables import Ambiguous, Table
from core.tables.faults import shown
from core.tables.headers import squashed, words
from core.tables.numbers import looks_like_number
from core.tables.options import CHOICES

# €/MWh in one unit.
FACTORS = {"MWh": 1, "kWh": 1000, "ct": 10}

_PRICE = re.compile(r"prijs|price|tarief|koers|\b(?:eur|[km]wh|day ?ahead|epex|apx|spot|settle\w*|close|index|egsi)\b")
_NOT_BARE = re.compile(r"\b(?:incl\w*|all ?in|with vat|met btw|intraday|onbalans\w*|imbalance|volume)\b")
_PREFERRED = re.compile(r"\b(?:excl\w*|ex btw|kale?|kaal|day ?ahead|settle\w*|slot\w*|close|nl)\b")
_OTHER_CURRENCY = re.compile(r"\b(?:gbp|usd|chf|dkk|nok|sek|pln|czk|ron|huf|bgn)\b")
# The mean of a day's prices has stayed within these bounds, in €/MWh, but for a few days in 2022.
_USUAL_MEAN = (Decimal(5), Decimal(400))


def is_price_title(title: str) -> bool:
    return bool(_PRICE.search(" ".join(words(title))))


def price_column(table: Table, taken: Collection[int]) -> int:
    titles = table.header.cells
    sample = list(table.sample(500))
    free = [index for index in range(len(titles)) if index not in taken]
    numeric = [index for index in free if any(looks_like_number(cells[index]) for cells in sample)]
    if wanted := table.options.price_column:
        found = [index for index in free if squashed(titles[index]) == squashed(wanted)]
    else:
        texts = {index: " ".join(words(titles[index])) for index in free}
        bare = [index for index in free if not _NOT_BARE.search(texts[index])]
        named = [index for index in bare if is_price_title(titles[index])]
        found = [index for index in named if index in numeric] or named or [i for i in bare if i in numeric]
        found = [index for index in found if _PREFERRED.search(texts[index])] or found
    if len(found) != 1:
        if not numeric:
            raise Refused(table.faults.place(_("no column holds prices.")))
        question = table.faults.place(_("which column is the bare market price, without taxes or fees?"))
        raise Ambiguous(question, "price_column", [titles[index] for index in numeric])
    table.note(_("Prices are in “%(column)s”.") % {"column": shown(titles[found[0]])})
    return found[0]


def price_factor(table: Table, title: str, prices: Sequence[Decimal], *, usual: str = "") -> int:
    """What makes €/MWh of these prices. The unit is the one stated, or else the only one that gives a market price."""
    unit = table.options.price_unit or _stated_unit(table, title) or _unit_shown(prices, usual)
    if not unit:
        raise Ambiguous(table.faults.place(_("the file does not give the unit."), column=title), "price_unit")
    table.note(_("Values are in %(unit)s.") % {"unit": CHOICES["price_unit"][unit]})
    return FACTORS[unit]


def _stated_unit(table: Table, title: str) -> str:
    first = next(table.sample(1), [])
    units = [cell for cell, name in zip(first, table.header.cells, strict=False) if _is_unit_title(name)]
    for text in (title, " ".join(units), " ".join(cell for cells in table.header.titles for cell in cells)):
        parts = words(text)
        if _OTHER_CURRENCY.search(" ".join(parts)) or {"m3", "nm3", "therm"} & set(parts):
            raise Refused(table.faults.place(_("prices must be in euros per MWh or kWh."), column=title))
        if "mwh" in parts:
            return "MWh"
        if "kwh" in parts:
            return "ct" if {"ct", "c", "cent", "cents", "eurocent"} & set(parts) else "kWh"
    return ""


def _is_unit_title(title: str) -> bool:
    return squashed(title) in ("unit", "eenheid", "currency", "valuta")


def _unit_shown(prices: Sequence[Decimal], usual: str) -> str:
    sizes = [abs(price) for price in prices if price]
    if usual:
        # A whole day below € 1 per MWh is more likely a file in €/kWh.
        return "" if len(sizes) >= 20 and max(sizes) < 1 else usual
    mean = sum(sizes) / len(sizes) if sizes else 0
    fitting = [unit for unit, factor in FACTORS.items() if _USUAL_MEAN[0] <= mean * factor <= _USUAL_MEAN[1]]
    return fitting[0] if len(fitting) == 1 and len(sizes) >= 20 else ""
