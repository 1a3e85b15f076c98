from datetime import date

from django.utils import timezone

from core.periods import add_months


def last_month() -> date:
    return add_months(timezone.localdate(), -1)


class MonthConverter:
    regex = r"20\d\d-(?:0[1-9]|1[0-2])"

    def to_python(self, text: str) -> date:
        return date.fromisoformat(f"{text}-01")

    def to_url(self, month: date | str) -> str:
        return str(month)[:7]
