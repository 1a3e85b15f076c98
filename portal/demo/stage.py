from dataclasses import dataclass
from datetime import date, datetime, time

from django.utils import timezone
from time_machine import Traveller

from core.dutch_calendar import AMSTERDAM
from core.periods import Period
from portal.accounts.models import User

FIRST_MONTH = date(2025, 1, 1)
LAST_BILLED_MONTH = date(2026, 11, 1)
# The day on which the demo's history stops. Its data runs through the day before.
FINAL_DAY = date(2026, 12, 19)


@dataclass
class Stage:
    """What a step of the demo works with. The whole process believes that it is the day given to `go_to`."""

    clock: Traveller
    # Staff in the roles "billing" and "approver".
    clerk: User
    approver: User
    # The month of supply that is being played.
    month: date = FIRST_MONTH

    @property
    def days(self) -> Period:
        return Period(self.month, min(Period.month(self.month).end, FINAL_DAY))

    @property
    def today(self) -> date:
        return timezone.localdate()

    def go_to(self, day: date, hour: int = 9) -> None:
        self.clock.move_to(moment(day, hour))


def moment(day: date, hour: int) -> float:
    # A timestamp, since time-machine would take a datetime's zone for the process's own.
    return datetime.combine(day, time(hour), AMSTERDAM).timestamp()
