from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from enum import IntEnum

from django_stubs_ext import StrOrPromise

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


# Given today, what needs doing. Its number of queries must not grow with the number of cases.
Source = Callable[[date], Iterable[WorkItem]]
