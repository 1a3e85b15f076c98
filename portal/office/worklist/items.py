from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from enum import IntEnum
from typing import TypeVar

from django.db.models import Model, QuerySet
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from core.formats import number
from portal.office.pages import Link

Row = TypeVar("Row", bound=Model)

# A source names this many cases one by one, and sums up the rest in one item that links to its own list.
MOST_PER_SOURCE = 10


class Urgency(IntEnum):
    NOW = 1  # Stops billing or money, or is overdue.
    SOON = 2  # Somebody is waiting, or a deadline nears.
    LATER = 3


@dataclass(frozen=True)
class WorkItem:
    urgency: Urgency
    topic: StrOrPromise
    title: StrOrPromise
    url: str
    detail: StrOrPromise = ""
    # The label of the link to `url`.
    action: StrOrPromise = ""
    due_date: date | None = None
    icon: str = "alert"
    # How many cases this item stands for.
    count: int = 1
    # Buttons that lead straight to a remedy.
    links: Sequence[Link] = ()


# Given today, what needs doing. Its number of queries must not grow with the number of cases.
Source = Callable[[date], Iterable[WorkItem]]


def urgency_of(due: date, today: date, *, now_within: int, soon_within: int) -> Urgency:
    days = (due - today).days
    return Urgency.NOW if days <= now_within else Urgency.SOON if days <= soon_within else Urgency.LATER


def each_or_summed(rows: QuerySet[Row], item: Callable[[Row], WorkItem], all_url: str) -> Iterator[WorkItem]:
    """`rows` come most pressing first."""
    first = [item(row) for row in rows[: MOST_PER_SOURCE + 1]]
    yield from first[:MOST_PER_SOURCE]
    if len(first) > MOST_PER_SOURCE:
        rest, like = rows.count() - MOST_PER_SOURCE, first[-1]
        title = _("And %(count)s more") % {"count": number(rest)}
        yield WorkItem(like.urgency, like.topic, title, all_url, due_date=like.due_date, icon=like.icon, count=rest)
