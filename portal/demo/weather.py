"""Two seeded years of Dutch weather and clock time, per quarter-hour. Prices and meters both follow it.

These are floats because they are a simulation: what is stored is first made whole Wh or thousandths of a euro.
"""

import zlib
from dataclasses import dataclass
from datetime import date
from functools import cache

import numpy as np
from numpy.typing import NDArray

from core.dutch_calendar import first_quarter, off_peak_holidays, quarter_count
from core.periods import DAY, Period

Floats = NDArray[np.float64]

SPAN = Period(date(2025, 1, 1), date(2027, 1, 1))
ORIGIN = first_quarter(SPAN.start)
_LATITUDE, _LONGITUDE = np.radians(52.1), 5.2


def slots(period: Period, *, gas: bool = False) -> slice:
    return slice(first_quarter(period.start, gas=gas) - ORIGIN, first_quarter(period.end, gas=gas) - ORIGIN)


def wander(name: str, length: int, memory: int) -> Floats:
    """Noise of spread 1 that keeps its direction for about `memory` steps. The name is its seed."""
    kernel = np.hanning(2 * memory + 1)
    # The legacy generator is the one whose stream numpy promises never to change.
    noise = np.random.RandomState(zlib.crc32(name.encode())).standard_normal(length + 2 * memory)
    return np.convolve(noise, kernel / np.linalg.norm(kernel), "valid")


def bump(hour: Floats, at: float | Floats, width: float) -> Floats:
    return np.exp(-(((hour - at) / width) ** 2))


@dataclass(frozen=True)
class Weather:
    hour: Floats
    weekday: NDArray[np.int64]
    working_day: NDArray[np.bool_]
    # 1 in the middle of January, -1 in the middle of July.
    winter: Floats
    dark: NDArray[np.bool_]
    # What a panel gives, as a share of its peak power.
    sun: Floats
    wind: Floats
    temperature: Floats


@cache
def weather() -> Weather:
    days = list(SPAN.dates())
    lengths = [quarter_count(Period(day, day + DAY)) for day in days]
    count = sum(lengths)
    # Counted back from midnight, so that only the small hours of a clock change are an hour off.
    hour = np.concatenate([(96 - length + np.arange(length) + 0.5) / 4 for length in lengths])
    day_of_year = np.repeat([day.timetuple().tm_yday for day in days], lengths)
    winter = np.cos(2 * np.pi * (day_of_year - 15) / 365)

    declination = np.radians(23.44) * np.sin(2 * np.pi * (day_of_year - 81) / 365)
    hour_angle = np.radians(((ORIGIN + np.arange(count) + 0.5) % 96 / 4 - 12) * 15 + _LONGITUDE)
    height = np.sin(_LATITUDE) * np.sin(declination) + np.cos(_LATITUDE) * np.cos(declination) * np.cos(hour_angle)
    clearness = np.clip(0.6 - 0.12 * winter + 0.3 * wander("clouds", count, 130), 0.1, 1)
    passing_clouds = 1 + 0.5 * (1 - clearness) * wander("showers", count, 3).clip(-1.5, 1.5)

    return Weather(
        hour=hour,
        weekday=np.repeat([day.weekday() for day in days], lengths),
        working_day=np.repeat([day.weekday() < 5 and day not in off_peak_holidays(day.year) for day in days], lengths),
        winter=winter,
        dark=height < -0.04,
        sun=0.92 * height.clip(0) ** 1.15 * clearness * passing_clouds,
        wind=wander("wind", count, 150),
        temperature=11 - 7.5 * winter + 3 * wander("cold", count, 500) + 5 * (bump(hour, 15, 5) - 0.37),
    )
