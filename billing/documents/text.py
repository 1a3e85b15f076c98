"""Users' text, dates and quantities as a document prints them."""

import re
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from billing.models.invoices import Unit
from core.formats import euro, number

# A figure as it comes out of a line's stored facts.
Figure = Decimal | int | str

# Line breaks, what XML forbids, and the marks that would reverse the text after them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]+")


def one_line(text: object) -> str:
    return _UNPRINTABLE.sub(" ", str(text or "")).strip()


def as_date(value: date | str) -> date:
    return date.fromisoformat(value) if isinstance(value, str) else value


def day(value: date | str) -> str:
    return f"{as_date(value):%d-%m-%Y}"


def days(first: date | str, last: date | str) -> str:
    return day(first) if first == last else f"{day(first)} – {day(last)}"


def quantity(value: Figure, unit: str) -> str:
    is_one = abs(Decimal(value)) <= 1
    match unit:
        case Unit.EACH:
            return number(value)
        case Unit.MONTH:
            name = _("month") if is_one else _("months")
        case Unit.DAY:
            name = _("day") if is_one else _("days")
        case _:
            name = str(Unit(unit).label)
    return f"{number(value)}\N{NO-BREAK SPACE}{name}"


def price(value: Figure, unit: str = Unit.KWH) -> str:
    """A tariff per kWh or Nm³ has six decimals; any other price has cents, and more only if it needs them."""
    needed = -int(Decimal(value).normalize().as_tuple().exponent)
    return euro(value, min(max(needed, 6 if unit in (Unit.KWH, Unit.NM3) else 2), 12))


def percent(share: Figure) -> str:
    return f"{number(Decimal(share) * 100)}%"


def signed(value: Figure) -> str:
    return "−" if Decimal(value) < 0 else "+"
