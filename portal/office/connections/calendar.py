"""A connection's year, day by day: how complete its interval data is."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from django.utils.translation import gettext as _

from contracts.models import Supply
from core.dutch_calendar import slots_in_month
from core.periods import DAY, Period
from core.series import ESTIMATED, FEED_IN_KNOWN, OFFTAKE_KNOWN, Flags


@dataclass(frozen=True)
class Day:
    date: date
    # "complete", "estimated", "incomplete", "missing", or "idle" when no data is due.
    state: str
    missing: int = 0

    @property
    def text(self) -> str:
        return {
            "complete": _("complete"),
            "estimated": _("partly or wholly estimated"),
            "incomplete": _("quarter-hours missing: %(count)s") % {"count": self.missing},
            "missing": _("no data"),
            "idle": _("no data needed"),
        }[self.state]


@dataclass(frozen=True)
class CalendarMonth:
    period: Period
    days: list[Day]

    @property
    def lacking(self) -> list[date]:
        return [day.date for day in self.days if day.state in ("incomplete", "missing")]

    @property
    def padding(self) -> range:
        return range(31 - len(self.days))


def completeness(supply: Supply, year: int, *, today: date) -> list[CalendarMonth]:
    blocks = supply.connection.blocks.filter(is_current=True, month__year=year)
    flags = {block.month: block.volumes().flags for block in blocks}
    return [
        CalendarMonth(month, [_day(supply, day, flags.get(month.start), today) for day in month.dates()])
        for month in Period.year(year).months()
    ]


def _day(supply: Supply, day: date, month: Flags | None, today: date) -> Day:
    if day not in supply.period:
        return Day(day, "idle")
    # A day's data comes in during the next.
    is_due = (supply.billed_from or day) <= day < today - DAY
    if month is None:
        return Day(day, "missing" if is_due else "idle")
    flags = month[slots_in_month(Period(day, day + DAY), gas=supply.connection.is_gas)]
    needed = OFFTAKE_KNOWN | (FEED_IN_KNOWN if supply.feed_in_since and supply.feed_in_since <= day else 0)
    if missing := int(np.count_nonzero(flags & needed != needed)):
        if not is_due:
            return Day(day, "idle")
        return Day(day, "incomplete" if (flags & needed).any() else "missing", missing)
    return Day(day, "estimated" if (flags & ESTIMATED).any() else "complete")
