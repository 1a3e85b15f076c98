"""Dates and times, however they are spelled."""

import re
from collections.abc import Callable, Iterable
from datetime import date, timedelta
from typing import NamedTuple

from django.utils.translation import gettext as _

from core.tables.faults import BadCell, shown
from core.tables.numbers import Native

FIRST_YEAR, LAST_YEAR = 1990, 2100
DAY_SECONDS = 86_400

_EPOCH = date(1970, 1, 1)
_EXCEL_EPOCH = date(1899, 12, 30)
_MONTH_NAMES = (
    "jan januari january",
    "feb februari february",
    "mrt mar maa maart march",
    "apr april",
    "mei may",
    "jun juni june",
    "jul juli july",
    "aug augustus august",
    "sep sept september",
    "okt oct oktober october",
    "nov november",
    "dec december",
)
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "cet": 3600, "cest": 7200}

_WEEKDAY = re.compile(r"^(?:ma|di|wo|do|vr|za|zo|mo|tu|we|th|fr|sa|su)(?:[a-z]*da[gy]|[neduit]|es|urs?)?\.?,?\s+")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?!\d)|(\d{4})(\d\d)(\d\d)(?=$|[t\s]|\d{4}(?:\d\d)?z?$)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])\s?(\d\d?)\2\s?(\d{4}|\d\d)(?!\d)")
_DAY_AND_NAME = re.compile(r"(?P<day>\d\d?)(?:st|nd|rd|th)?[-/. ]*(?P<month>[a-z]+)[-/., ]*(?P<year>\d{4}|\d\d)(?!\d)")
_NAME_AND_DAY = re.compile(r"(?P<month>[a-z]+)[-. ]+(?P<day>\d\d?)(?:st|nd|rd|th)?[-, ]+(?P<year>\d{4})(?!\d)")
_TIME = re.compile(
    r"(?P<hour>\d\d?)(?:[:.hu]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?|(?=\s*[ap]))"
    r"\s*(?P<half>[ap]\.?m\.?)?\s*(?:uur|u)?\s*\(?(?P<zone>z|utc|gmt|cest|cet)?\s*"
    r"(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?\)?"
)
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?")
_UNIX = re.compile(r"(\d{10})(?:000)?")
_MONTH = re.compile(r"(\d{4})[-/. ]?(\d\d?)|(\d\d?|[a-z]+)[-/. ]+(\d{4}|(?<=[a-z].)\d\d)")

# Told a date such as 01/02/2025 and its separator, it answers "dmy" or "mdy".
SettleOrder = Callable[[str, str], str]


class Stamp(NamedTuple):
    """A time as written: seconds since 1970 on its own clock, and that clock's lead on UTC if it says so."""

    seconds: int
    offset: int | None = None
    has_time: bool = True
    # Written as 24:00, which only the end of an interval is.
    closes_day: bool = False

    @property
    def day(self) -> date:
        return _EPOCH + timedelta(days=self.seconds // DAY_SECONDS)


def parse_stamp(cell: str, settle: SettleOrder) -> Stamp:
    text = _WEEKDAY.sub("", " ".join(cell[:100].lower().split()))
    try:
        if unix := _UNIX.fullmatch(text):
            stamp = Stamp(int(unix[1]), 0)
        elif _SERIAL.fullmatch(text):
            stamp = _from_serial(text)
        else:
            day, rest = _split_date(text, cell, settle)
            stamp = _with_time((day - _EPOCH).days * DAY_SECONDS, rest.lstrip("t ,_").removeprefix("om "))
    except (ValueError, KeyError):
        raise BadCell(_("“%(value)s” is not a valid date or time.") % {"value": shown(cell)}) from None
    if not FIRST_YEAR <= stamp.day.year <= LAST_YEAR:
        raise BadCell(
            _("“%(value)s” does not lie between %(first)s and %(last)s.")
            % {"value": shown(cell), "first": FIRST_YEAR, "last": LAST_YEAR}
        )
    return stamp


def at_time(day: Stamp, cell: str) -> Stamp:
    """A date with the time of day from another column."""
    text = cell[:100].lower()
    midnight = day.seconds - day.seconds % DAY_SECONDS
    if isinstance(cell, Native) and 0 <= float(cell) < 1:
        return Stamp(midnight + round(float(cell) * 1440) * 60)
    # A spreadsheet holds a time as a moment on its day zero, and 24:00 as the day after.
    text = re.sub(r"^(?:1899-12-31|1900-01-01)(?: 00:00:00)?$", "24:00", text)
    try:
        return _with_time(midnight, text)
    except ValueError:
        raise BadCell(_("“%(value)s” is not a valid date or time.") % {"value": shown(cell)}) from None


def parse_month(cell: str, settle: SettleOrder) -> date:
    match = _MONTH.fullmatch(cell.lower())
    if not match or _SERIAL.fullmatch(cell):
        return parse_stamp(cell, settle).day.replace(day=1)
    year, month = _year(match[1] or match[4]), match[2] or match[3]
    number = int(month) if month.isdigit() else _MONTHS.get(month, 0)
    if not (1 <= number <= 12 and FIRST_YEAR <= year <= LAST_YEAR):
        raise BadCell(_("“%(value)s” is not a month.") % {"value": shown(cell)})
    return date(year, number, 1)


def looks_like_date(cell: str) -> bool:
    text = _WEEKDAY.sub("", cell[:100].lower())
    return any(form.match(text) for form in (_YEAR_FIRST, _YEAR_LAST, _DAY_AND_NAME, _NAME_AND_DAY))


def order_shown(cells: Iterable[str]) -> str:
    """ "dmy" or "mdy" if the dates show it: by a day above 12, or by times of day that run on over successive days."""
    seen: set[tuple[int, int, int]] = set()
    timed = 0
    for cell in cells:
        if match := _YEAR_LAST.match(_WEEKDAY.sub("", cell[:100].lower())):
            first, second = int(match[1]), int(match[3])
            if (first > 12) != (second > 12):
                return "dmy" if first > 12 else "mdy"
            seen.add((_year(match[4]), first, second))
            timed += 1
    # Many rows a date make it a series of intervals, whose days follow each other.
    if len(seen) > 1 and timed >= 12 * len(seen):
        years, firsts, seconds = (set(values) for values in zip(*seen, strict=True))
        for order, days, months in (("dmy", firsts, seconds), ("mdy", seconds, firsts)):
            if len(years) == len(months) == 1 and max(days) - min(days) == len(days) - 1:
                return order
    return ""


def _split_date(text: str, cell: str, settle: SettleOrder) -> tuple[date, str]:
    if match := _YEAR_FIRST.match(text):
        year, month, day = (int(group) for group in match.groups() if group)
    elif match := _YEAR_LAST.match(text):
        day, month, year = int(match[1]), int(match[3]), _year(match[4])
        if day != month and settle(cell, match[2]) == "mdy":
            day, month = month, day
    elif match := _DAY_AND_NAME.match(text) or _NAME_AND_DAY.match(text):
        day, month, year = int(match["day"]), _MONTHS[match["month"]], _year(match["year"])
    else:
        raise ValueError(text)
    return date(year, month, day), text[match.end() :]


def _year(text: str) -> int:
    return int(text) if len(text) == 4 else int(text) + (1900 if int(text) >= 90 else 2000)


def _from_serial(text: str) -> Stamp:
    """The days since 1900 that a spreadsheet shows when a date has lost its format."""
    whole, _mark, fraction = text.replace(",", ".").partition(".")
    minutes = round(float(f"0.{fraction}0") * 1440)
    days = int(whole) - (_EPOCH - _EXCEL_EPOCH).days
    return Stamp(days * DAY_SECONDS + minutes * 60, has_time=bool(fraction))


def _with_time(midnight: int, text: str) -> Stamp:
    if not text:
        return Stamp(midnight, has_time=False)
    match = _TIME.fullmatch(text)
    if not match:
        raise ValueError(text)
    hour, minute, second = (int(match[name] or 0) for name in ("hour", "minute", "second"))
    if match["half"]:
        if not 1 <= hour <= 12:
            raise ValueError(text)
        hour = hour % 12 + (12 if match["half"][0] == "p" else 0)
    seconds = hour * 3600 + minute * 60 + second + ((match["fraction"] or "0")[0] >= "5")
    if minute > 59 or second > 59 or seconds > DAY_SECONDS:
        raise ValueError(text)
    offset = _ZONES.get(match["zone"])
    if match["sign"]:
        offset = int(match["sign"] + "1") * (int(match["hours"]) * 3600 + int(match["minutes"] or 0) * 60)
        if abs(offset) > 14 * 3600:
            raise ValueError(text)
    return Stamp(midnight + seconds, offset, closes_day=hour == 24)
