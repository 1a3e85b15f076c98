"""One row, read cell by cell."""

import datetime
import re
import unicodedata
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import TYPE_CHECKING, TypeVar

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from core.dutch_calendar import AMSTERDAM
from core.ean import validate_ean
from core.money import rounded
from core.tables.dates import parse_month
from core.tables.faults import BadCell, shown
from core.tables.headers import squashed

if TYPE_CHECKING:
    from core.tables.table import Table

T = TypeVar("T")
# A column's key, or its place in the header.
Key = str | int

BLANKS = frozenset({"", "-", "–", "—", "n/a", "n/e", "na", "nan", "null", "n.v.t.", "nvt", "#n/a", "#n/b"})
_BOOLEANS = {
    **dict.fromkeys(("true", "yes", "y", "ja", "j", "waar", "1", "x"), True),
    **dict.fromkeys(("false", "no", "n", "nee", "onwaar", "0"), False),
}


def parse_ean(cell: str) -> str:
    if re.fullmatch(r"\d[.,]?\d*e\+?\d+", cell, re.IGNORECASE):
        raise BadCell(
            _("a spreadsheet has turned the EAN into the number %(value)s, and digits are lost. Keep EANs as text.")
            % {"value": shown(cell)}
        )
    ean = re.sub(r"(?<=\d{18})[.,]0+$|[\s.,'-]", "", cell)
    try:
        validate_ean(shown(ean))
    except ValidationError as error:
        hint = _("A spreadsheet may have rounded it: keep EANs as text.") if ean.endswith("000") else ""
        raise BadCell(f"{error.messages[0]} {hint}".strip()) from None
    return ean


class Row:
    """An empty cell, or an absent column, gives None. So does a faulty one, which is recorded and clears `ok`."""

    __slots__ = ("cells", "number", "ok", "table")

    def __init__(self, table: "Table", number: int, cells: list[str]) -> None:
        self.table, self.number, self.cells, self.ok = table, number, cells, True

    def fault(self, cause: str, key: Key | None = None) -> None:
        self.ok = False
        self.table.faults.add(cause, row=self.number, column="" if key is None else self.table.title(key))

    def cell(self, key: Key) -> str:
        index = self.table.index(key)
        return "" if index is None else self.cells[index]

    def read(self, key: Key, parse: Callable[[str], T], *, required: bool = False) -> T | None:
        """With a parser of your own, which raises `BadCell`."""
        cell = self.cell(key)
        if len(cell) < 7 and cell.lower() in BLANKS:
            if required:
                self.fault(_("a value is missing."), key)
            return None
        try:
            return parse(cell)
        except BadCell as fault:
            self.fault(str(fault), key)
            return None

    def text(self, key: Key, *, required: bool = False, max_length: int | None = None) -> str:
        text = unicodedata.normalize("NFC", " ".join(self.cell(key).split()))
        if required and not text:
            self.fault(_("a value is missing."), key)
        if max_length and len(text) > max_length:
            self.fault(_("this is longer than %(limit)s characters.") % {"limit": max_length}, key)
        return text

    def decimal(self, key: Key, *, required: bool = False, places: int | None = None) -> Decimal | None:
        value = self.read(key, lambda cell: self.table.number(cell, key), required=required)
        if value is not None and places is not None and rounded(value, places) != value:
            self.fault(
                _("“%(value)s” has more than %(places)s decimals.") % {"value": self.cell(key), "places": places}, key
            )
            return None
        return value

    def integer(self, key: Key, *, required: bool = False) -> int | None:
        value = self.decimal(key, required=required)
        if value is not None and value != int(value):
            self.fault(_("“%(value)s” is not a whole number.") % {"value": self.cell(key)}, key)
            return None
        return None if value is None else int(value)

    def date(self, key: Key, *, required: bool = False) -> datetime.date | None:
        """The Dutch day; a time of day is dropped."""
        stamp = self.read(key, lambda cell: self.table.stamp(cell, key), required=required)
        if stamp is None:
            return None
        if stamp.offset is None:
            return stamp.day
        return datetime.datetime.fromtimestamp(stamp.seconds - stamp.offset, AMSTERDAM).date()

    def month(self, key: Key, *, required: bool = False) -> datetime.date | None:
        """The first of the month, from 2025-03, mrt-25, maart 2025 or any date in it."""
        return self.read(key, lambda cell: parse_month(cell, self.table.date_order(key)), required=required)

    def ean(self, key: Key, *, required: bool = False) -> str | None:
        return self.read(key, parse_ean, required=required)

    def boolean(self, key: Key, *, required: bool = False) -> bool | None:
        return self.choice(key, _BOOLEANS, required=required)

    def choice(self, key: Key, choices: Mapping[str, T], *, required: bool = False) -> T | None:
        """`choices` maps each accepted spelling to its value. Case and punctuation do not matter."""

        def parse(cell: str) -> T:
            for spelling, value in choices.items():
                if squashed(spelling) == squashed(cell):
                    return value
            first_spellings = {repr(value): spelling for spelling, value in reversed(list(choices.items()))}
            raise BadCell(
                _("“%(value)s” is not one of: %(choices)s.")
                % {"value": shown(cell), "choices": ", ".join(sorted(first_spellings.values()))}
            )

        return self.read(key, parse, required=required)
