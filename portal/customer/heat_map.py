"""A year of offtake as days across and hours down."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from billing.consumption.quarters import MonthOfQuarters
from core.money import divide_rounded
from core.periods import DAY, Period
from core.series import hourly_sums
from portal.customer.selection import Selection
from portal.customer.usage_charts import day_label, exact, month_label
from portal.ui.charts import Chart, Series

Hours = list[int | None]


def hours_by_day(quarters: MonthOfQuarters) -> list[Hours]:
    """24 hours for every day. An hour that lacks data or that the clock skips is None; one it repeats is averaged."""
    whole = hourly_sums((quarters.known == quarters.supplied) * np.sign(quarters.known)) == 4
    values: Hours = np.where(whole, hourly_sums(quarters.offtake).astype(object), np.array(None)).tolist()
    # Where 02:00 lies in a day, and in a gas day.
    change = 20 if quarters.gas else 2
    days = []
    for day in Period.month(quarters.month).dates():
        slots = quarters.slots(Period(day, day + DAY))
        hours = values[slots.start // 4 : slots.stop // 4]
        if len(hours) == 23:
            hours.insert(change, None)
        elif len(hours) == 25:
            hours[change : change + 2] = [_mean(hours[change : change + 2])]
        days.append(hours)
    return days


def _mean(values: Sequence[int | None]) -> int | None:
    known = [value for value in values if value is not None]
    return divide_rounded(sum(known), len(known)) if known else None


@dataclass(frozen=True)
class HeatMap:
    table: Chart
    drawing: dict[str, object]
    highest: int


def heat_map(selection: Selection, year: int, months: Sequence[list[Hours]]) -> HeatMap:
    firsts = [month.start for month in Period.year(year).months()]
    hours = [f"{(hour + (6 if selection.gas else 0)) % 24:02}:00" for hour in range(24)]
    means = [[_mean([day[hour] for day in days]) for hour in range(24)] for days in months]
    days = [day for month in months for day in month]
    highest = max((value or 0 for day in days for value in day), default=0)
    table = Chart(
        key="heat-map",
        title=_("Mean offtake per hour of the day in %(year)s") % {"year": year},
        label_heading=_("Start time"),
        labels=hours,
        series=[
            Series(month_label(first), exact(month), selection.unit, 1, "table")
            for first, month in zip(firsts, means, strict=True)
        ],
    )
    new_year = date(year, 1, 1)
    drawing = {
        "days": days,
        "dayLabels": [day_label(day) for day in Period.year(year).dates()],
        "hours": hours,
        "months": [[(first - new_year).days, date_format(first, "BRIEF_MONTH")] for first in firsts],
        "highest": highest,
        "unit": selection.unit,
        "firstDay": new_year,
        "firstLink": selection.url("usage-day", new_year),
    }
    return HeatMap(table, drawing, highest)
