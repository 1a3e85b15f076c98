"""Dutch days as quarter-hours, and which of those count as normal hours."""

from datetime import UTC, date, datetime, time
from functools import cache, lru_cache
from typing import Literal
from zoneinfo import ZoneInfo

import numpy as np
from dateutil.easter import easter
from numpy.typing import NDArray

from core.periods import DAY, Period

AMSTERDAM = ZoneInfo("Europe/Amsterdam")
QUARTER_SECONDS = 900
GAS_DAY_START_HOUR = 6

Hours = Literal["07-23", "07-21", "exchange"]
NORMAL_HOURS: dict[Hours, tuple[int, int]] = {"07-23": (7, 23), "07-21": (7, 21), "exchange": (8, 20)}


@lru_cache(maxsize=8192)
def first_quarter(day: date, *, gas: bool = False) -> int:
    """The day's first quarter-hour, counted from the Unix epoch. A gas day starts at 06:00."""
    start = datetime.combine(day, time(GAS_DAY_START_HOUR if gas else 0), AMSTERDAM)
    return int(start.timestamp()) // QUARTER_SECONDS


def quarter_start(quarter: int) -> datetime:
    """The local time at which a quarter-hour counted from the Unix epoch begins."""
    return datetime.fromtimestamp(quarter * QUARTER_SECONDS, UTC).astimezone(AMSTERDAM)


def quarter_count(period: Period, *, gas: bool = False) -> int:
    return first_quarter(period.end, gas=gas) - first_quarter(period.start, gas=gas)


@lru_cache(maxsize=4096)
def slots_in_month(period: Period, *, gas: bool = False) -> slice:
    """Where a period within one month lies in that month's array of quarter-hours."""
    origin = first_quarter(period.start.replace(day=1), gas=gas)
    return slice(first_quarter(period.start, gas=gas) - origin, first_quarter(period.end, gas=gas) - origin)


@cache
def off_peak_holidays(year: int) -> frozenset[date]:
    """Good Friday and 5 May are public holidays, but working days for the meter.

    Koningsdag moves only when 27 April is a Sunday, and then to a Saturday, so the move changes nothing here.
    """
    easter_monday, ascension, whit_monday = (easter(year) + DAY * offset for offset in (1, 39, 50))
    fixed = (date(year, month, day) for month, day in ((1, 1), (4, 27), (12, 25), (12, 26)))
    return frozenset({easter_monday, ascension, whit_monday, *fixed})


@lru_cache(maxsize=512)
def normal_mask(month: date, hours: Hours) -> NDArray[np.bool_]:
    """For each quarter-hour of the month, whether it is normal rather than off-peak."""
    period = Period.month(month)
    mask = np.zeros(quarter_count(period), dtype=np.bool_)
    holidays = frozenset() if hours == "exchange" else off_peak_holidays(month.year)
    opens, closes = NORMAL_HOURS[hours]
    for day in period.dates():
        # The clocks change on Sundays, so a working day always has 96 quarter-hours.
        if day.weekday() < 5 and day not in holidays:
            midnight = first_quarter(day) - first_quarter(period.start)
            mask[midnight + 4 * opens : midnight + 4 * closes] = True
    mask.flags.writeable = False
    return mask
