"""Arrays of quarter-hours, counted from the Unix epoch."""

from collections.abc import Iterator
from datetime import date
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from core.dutch_calendar import GAS_DAY_START_HOUR, first_quarter, quarter_start
from core.periods import DAY, add_months, month_start
from core.series import Integers

Mask = NDArray[np.bool_]


def day_of(quarter: int, *, gas: bool = False) -> date:
    start = quarter_start(int(quarter))
    return start.date() - DAY if gas and start.hour < GAS_DAY_START_HOUR else start.date()


def month_of(quarter: int, *, gas: bool = False) -> date:
    return month_start(day_of(quarter, gas=gas))


def month_quarters(month: date, *, gas: bool = False) -> range:
    return range(first_quarter(month, gas=gas), first_quarter(add_months(month, 1), gas=gas))


def by_month(quarters: Integers, *, gas: bool = False) -> Iterator[tuple[date, slice]]:
    """Each month that ascending quarter-hours touch, with the part of them that lies in it."""
    start = 0
    while start < len(quarters):
        month = month_of(quarters[start], gas=gas)
        stop = int(np.searchsorted(quarters, month_quarters(month, gas=gas).stop))
        yield month, slice(start, stop)
        start = stop


@lru_cache(maxsize=8192)
def iso_start(quarter: int) -> str:
    return quarter_start(int(quarter)).isoformat(timespec="minutes")


def whole_hours(mask: Mask) -> Mask:
    """All four quarters of each hour in which any is set. The array starts on the hour."""
    return np.repeat(mask.reshape(-1, 4).any(axis=1), 4)


def runs(mask: Mask) -> tuple[Integers, Integers]:
    """Where each unbroken run of set places starts, and where it stops."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[0::2], edges[1::2]
