"""Estimating missing intervals from the same clock times on comparable days."""

from datetime import date

import numpy as np
from django.utils.translation import gettext as _

from contracts.models import Connection
from core.dutch_calendar import QUARTER_SECONDS, first_quarter, off_peak_holidays
from core.errors import Refused
from core.periods import DAY, Period
from core.quarters import Mask, day_of, whole_hours
from core.series import Integers, hourly_sums
from core.tables.clock import on_dutch_clock
from metering.gaps import expected_quarters
from metering.months import UNKNOWN, Intervals, Month
from metering.queries.intervals import stored_intervals

COMPARED_DAYS = 4
SEARCHED_DAYS = 56
LONGEST_GAP_DAYS = 93


def estimate_intervals(connection: Connection, start: int, stop: int) -> Intervals:
    """For what is missing from quarter-hour `start` up to `stop`: the mean of the nearest measured comparable days.

    Comparable is the same weekday, or failing that another working day; a holiday counts as a Sunday.
    """
    gas = connection.is_gas
    days = Period.inclusive(day_of(start, gas=gas), day_of(stop - 1, gas=gas))
    if not 0 < days.days <= LONGEST_GAP_DAYS:
        raise Refused(_("At most %(count)s days can be estimated at once.") % {"count": LONGEST_GAP_DAYS})
    around = Period(days.start - SEARCHED_DAYS * DAY, days.end + SEARCHED_DAYS * DAY)
    origin, end = first_quarter(around.start, gas=gas), first_quarter(around.end, gas=gas)
    stored = stored_intervals(connection, origin, end)
    quarters = np.arange(origin, end)

    # An hour keeps the resolution that it has; an empty one gets that of the data around it.
    any_known = stored.known[0] | stored.known[1]
    mostly_hourly = 2 * np.count_nonzero(stored.hourly & any_known) > np.count_nonzero(any_known)
    hourly = np.where(whole_hours(any_known), stored.hourly, mostly_hourly)
    asked = (quarters >= start) & (quarters < stop)
    asked |= whole_hours(asked) & hourly
    supplies = list(connection.supplies.all())
    needed = np.stack([expected_quarters(supplies, around, gas=gas, feed_in=side) for side in (False, True)])
    missing = asked & needed & ~stored.known
    if not missing.any():
        raise Refused(_("Nothing is missing in this period."))

    values = _means(stored, missing, quarters, days, gas=gas)
    for line in values:
        line[0::4] = np.where(hourly[0::4], hourly_sums(line), line[0::4])
    values = np.where(missing, (values + 2) // 4, UNKNOWN)
    rows = (missing[0] | missing[1]) & (~hourly | (quarters % 4 == 0))
    return Intervals(connection, quarters[rows], values[0, rows], values[1, rows], hourly[rows], estimated=True)


def _means(stored: Month, missing: Mask, quarters: Integers, days: Period, *, gas: bool) -> Integers:
    """Mean power, which is four times a quarter-hour's volume, so that hours and quarter-hours compare."""
    power = np.where(stored.hourly, np.repeat(stored.values[:, 0::4], 4, axis=1), 4 * stored.values)
    measured = stored.known & ~stored.estimated
    clock = on_dutch_clock(quarters * QUARTER_SECONDS, np.zeros(len(quarters), np.uint8)) // QUARTER_SECONDS
    times, places = np.unique(clock, return_index=True)
    means = np.zeros_like(power)
    for day in days.dates():
        own = slice(*(first_quarter(edge, gas=gas) - int(quarters[0]) for edge in (day, day + DAY)))
        sums, counts = np.zeros_like(power[:, own]), np.zeros_like(power[:, own])
        served = np.zeros_like(measured[:, own])
        for distance, is_fallback in _comparable(day):
            found = np.searchsorted(times, clock[own] + 96 * distance).clip(max=len(times) - 1)
            usable = measured[:, places[found]] & (times[found] == clock[own] + 96 * distance)
            usable &= counts < COMPARED_DAYS
            if is_fallback:
                usable &= ~served
            else:
                served |= usable
            sums += power[:, places[found]] * usable
            counts += usable
        if (missing[:, own] & (counts == 0)).any():
            raise Refused(_("There is no measured day that compares with %(day)s.") % {"day": day})
        means[:, own] = (2 * sums + counts) // (2 * np.maximum(counts, 1))
    return means


def _comparable(day: date) -> list[tuple[int, bool]]:
    """As distances in days, the best first; each with whether it is another weekday."""
    own = _weekday(day)
    distances = {distance: _weekday(day + distance * DAY) for distance in range(-SEARCHED_DAYS, SEARCHED_DAYS + 1)}
    alike = [distance for distance, other in distances.items() if distance and (other == own or max(own, other) < 5)]
    return sorted(((distance, distances[distance] != own) for distance in alike), key=lambda day: (day[1], abs(day[0])))


def _weekday(day: date) -> int:
    return 6 if day in off_peak_holidays(day.year) else day.weekday()
