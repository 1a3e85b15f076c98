"""Runs of whole days. Inside the code an end is exclusive; a field named `..._date` is inclusive."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise

DAY = timedelta(days=1)


def month_start(day: date) -> date:
    return day.replace(day=1)


def add_months(day: date, count: int) -> date:
    """The first of the month that lies `count` months after the month of `day`."""
    year, month = divmod(day.year * 12 + day.month - 1 + count, 12)
    return date(year, month + 1, 1)


@dataclass(frozen=True, slots=True, order=True)
class Period:
    start: date
    end: date

    @staticmethod
    @lru_cache(maxsize=4096)
    def month(day: date) -> "Period":
        return Period(month_start(day), add_months(day, 1))

    @staticmethod
    @lru_cache(maxsize=256)
    def year(year: int) -> "Period":
        return Period(date(year, 1, 1), date(year + 1, 1, 1))

    @staticmethod
    def inclusive(first: date, last: date | None) -> "Period":
        """From `first` through `last`; open-ended without one."""
        return Period(first, last + DAY if last and last < date.max else date.max)

    @property
    def last(self) -> date:
        return self.end - DAY

    @property
    def days(self) -> int:
        return (self.end - self.start).days

    def __contains__(self, day: date) -> bool:
        return self.start <= day < self.end

    def overlap(self, other: "Period") -> "Period | None":
        if self.start <= other.start < other.end <= self.end:
            return other
        start, end = max(self.start, other.start), min(self.end, other.end)
        return Period(start, end) if start < end else None

    def cut(self, dates: Iterable[date]) -> list["Period"]:
        edges = sorted({self.start, self.end, *(day for day in dates if day in self)})
        return [Period(start, end) for start, end in pairwise(edges)]

    def months(self) -> Iterator["Period"]:
        """The part of each calendar month that lies in this period."""
        start = self.start
        while start < self.end:
            month = Period.month(start)
            yield month if month.start == start and month.end <= self.end else Period(start, min(month.end, self.end))
            start = month.end

    def dates(self) -> Iterator[date]:
        return (self.start + DAY * offset for offset in range(self.days))
