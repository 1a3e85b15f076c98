"""From times as written to moments in UTC, for whole arrays of rows."""

from datetime import UTC, datetime, timedelta
from functools import cache

import numpy as np

from core.dutch_calendar import AMSTERDAM, GAS_DAY_START_HOUR, QUARTER_SECONDS
from core.quarters import Mask, runs
from core.series import Flags, Integers
from core.tables.dates import DAY_SECONDS, FIRST_YEAR, LAST_YEAR

HOUR = 3600

# Bits that go with a row's time. Without LOCAL its seconds are UTC; with it they are on the Dutch clock.
LOCAL = 1
CLOSES_DAY = 2
# The interval's length, if the row states it.
IS_QUARTER = 4
IS_HOUR = 8


@cache
def _changes() -> Integers:
    """When the clocks change, in UTC: alternately forward and back."""
    found = []
    for year in range(FIRST_YEAR - 1, LAST_YEAR + 2):
        for month in (4, 10, 11):
            first = datetime(year, month, 1, 1, tzinfo=UTC)
            sunday = first - timedelta(days=first.isoweekday())
            before, after = (moment.astimezone(AMSTERDAM) for moment in (sunday - timedelta(seconds=1), sunday))
            if before.utcoffset() != after.utcoffset():
                found.append(int(sunday.timestamp()))
    return np.array(found, np.int64)


def _offsets(utc: Integers) -> Integers:
    return HOUR + HOUR * (np.searchsorted(_changes(), utc, side="right") % 2)


def on_dutch_clock(seconds: Integers, flags: Flags) -> Integers:
    return np.where(flags & LOCAL, seconds, seconds + _offsets(seconds))


def clock_text(seconds: int) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%d %H:%M:%S}".removesuffix(":00")


def to_utc(seconds: Integers, flags: Flags, *, ends: bool) -> tuple[Integers, Mask]:
    """For one series in the file's order. Also gives the rows at a time that the spring change skips.

    In autumn a time's first row is summer time and its second winter time, whether the two hours follow each other
    or are interleaved. In a file that runs backwards it is the other way round.
    """
    local = flags & LOCAL > 0
    if not local.any():
        return seconds, local
    summer, winter = seconds - 2 * HOUR, seconds - HOUR
    is_summer, is_winter = _offsets(summer) == 2 * HOUR, _offsets(winter) == HOUR
    skipped = local & ~is_summer & ~is_winter
    twice = local & is_summer & is_winter
    if ends:
        # The interval before a change may be written as ending on the old clock: 02:00 in spring, 03:00 in autumn.
        skipped &= ~np.isin(winter, _changes())
        for time in np.unique(seconds[local & ~is_summer & np.isin(summer, _changes()[1::2])]):
            if (seconds == time).sum() > (seconds == time - HOUR).sum() > 0:
                twice |= seconds == time
    utc = np.where(local, np.where(is_summer, summer, winter), seconds)
    step = -1 if np.sign(np.diff(seconds)).sum() < 0 else 1
    for time in np.unique(seconds[twice]):
        rows = np.flatnonzero(twice & (seconds == time))[::step]
        utc[rows[0::2]], utc[rows[1::2]] = time - 2 * HOUR, time - HOUR
    return utc, skipped


def stamps_shown(seconds: Integers, flags: Flags) -> str:
    """ "start" or "end" if the rows cover whole days in one of those readings."""
    if (flags & CLOSES_DAY).any():
        return "end"
    step = QUARTER_SECONDS if (seconds % HOUR).any() else HOUR
    for clock in (on_dutch_clock(seconds, flags), seconds):
        for day_start in (0, GAS_DAY_START_HOUR * HOUR):
            edges = [(int(edge) - day_start) % DAY_SECONDS for edge in (clock.min(), clock.max())]
            if edges == [0, DAY_SECONDS - step]:
                return "start"
            if edges == [step, 0]:
                return "end"
    return ""


def hourly_rows(utc: Integers, *, ends: bool) -> tuple[Mask, Mask]:
    """Which of these ascending, distinct times stand for a whole hour, and for which the rows do not tell.

    A time on the hour is an hour if it is alone in its hour and so is a neighbour. Two such times in the middle of a
    day of quarter-hours are rather what a gap has left.
    """
    on_the_hour = utc % HOUR == 0
    hours = (utc - ends) // HOUR
    alone = on_the_hour & (np.diff(hours, prepend=hours[0] - 1) > 0) & (np.diff(hours, append=hours[-1] + 1) > 0)
    hourly = np.zeros(len(utc), np.bool_)
    if not alone.any():
        return hourly, hourly
    days = (utc - ends + _offsets(utc)) // DAY_SECONDS
    among_quarters = np.isin(days, days[~on_the_hour])
    for first, last in zip(*runs(alone[:-1] & alone[1:] & (np.diff(hours) == 1)), strict=True):
        if last - first > 1 or first == 0 or last == len(utc) - 1 or not among_quarters[first]:
            hourly[first : last + 1] = True
    unsure = alone & ~hourly & ~among_quarters
    if hourly.any() and on_the_hour.all():
        return hourly | unsure, np.zeros_like(hourly)
    if not hourly.any() and not on_the_hour.all():
        return hourly, np.zeros_like(hourly)
    return hourly, unsure
