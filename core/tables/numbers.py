"""Numbers with either decimal mark."""

import re
from collections.abc import Callable
from decimal import Decimal

from django.utils.translation import gettext as _

from core.tables.faults import BadCell, shown

MARKS = {"comma": ",", "point": "."}

_DRESSING = re.compile(r"^(?:€|eur)\s*|(?<=-)\s*(?:€|eur)\s*|\s*(?:€|eur(?:os?)?)$|[,.]-$", re.IGNORECASE)
_SPACED_GROUPS = re.compile(r"\d{1,3}(?:[ '’\u00a0\u202f\u2009]\d{3})+(?:[.,]\d*)?", re.ASCII)
_EITHER = re.compile(r"[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*", re.ASCII)
_FORMS = {
    ".": re.compile(r"(?:(?:\d+|[1-9]\d{0,2}(?:,\d{3})+)(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d{1,2})?", re.ASCII),
    ",": re.compile(r"(?:(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d*)?|,\d+)(?:[eE][+-]?\d{1,2})?", re.ASCII),
}
_LARGEST = Decimal(10) ** 12


class Native(str):
    """A cell that the spreadsheet held as a number, so its point is a decimal point whatever the other cells have."""


def parse_number(cell: str, settle: Callable[[str], str], *, stated: str = "") -> Decimal:
    """`settle` gives the file's decimal mark. It is asked only for a number such as 1.234, which has two readings."""
    negative, digits = _split(cell)
    marks = "." if isinstance(cell, Native) else stated
    marks = marks or (settle(cell) if _EITHER.fullmatch(digits) else ".,")
    for mark in marks:
        if len(digits) < 60 and _FORMS[mark].fullmatch(digits):
            value = Decimal(digits.replace(",", "") if mark == "." else digits.replace(".", "").replace(",", "."))
            if value >= _LARGEST:
                raise BadCell(_("“%(value)s” is too large.") % {"value": shown(cell)})
            return -value if negative else value
    if len(marks) == 1 and decimal_mark_shown(cell):
        raise BadCell(
            _("“%(value)s” does not have the file's decimal mark, “%(mark)s”.") % {"value": shown(cell), "mark": marks}
        )
    raise BadCell(_("“%(value)s” is not a number.") % {"value": shown(cell)})


def decimal_mark_shown(cell: str) -> str:
    """The decimal mark, if this cell is a number that only one of the two can explain."""
    if isinstance(cell, Native) or ("." not in cell and "," not in cell):
        return ""
    digits = _split(cell)[1]
    marks = [mark for mark, form in _FORMS.items() if form.fullmatch(digits)]
    return marks[0] if len(marks) == 1 else ""


def looks_like_number(cell: str) -> bool:
    digits = _split(cell)[1]
    return any(form.fullmatch(digits) for form in _FORMS.values())


def _split(cell: str) -> tuple[bool, str]:
    """The sign, and the digits without currency sign or spaces between their groups."""
    if cell[:1].isdigit() and cell.replace(",", "").replace(".", "").isdigit():
        return False, cell
    text = _DRESSING.sub("", cell[:100].replace("−", "-").replace("–", "-")).strip()
    negative = True
    if text[:1] == "(" and text[-1] == ")":
        text = _DRESSING.sub("", text[1:-1])
    elif text[:1] == "-":
        text = text[1:]
    elif text[-1:] == "-":
        text = text[:-1]
    else:
        negative, text = False, text.removeprefix("+")
    text = text.strip()
    if _SPACED_GROUPS.fullmatch(text):
        text = re.sub(r"[^\d.,]", "", text)
    return negative, text
