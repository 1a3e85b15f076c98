"""Periods as an accountant names them."""

import re
from datetime import date

from django.utils.translation import gettext as _

from core.errors import Refused
from core.periods import Period, add_months
from core.tables.faults import shown


def named_period(text: str) -> Period:
    """2026, 2026-Q1 or 2026-03."""
    if not (found := re.fullmatch(r"(20[0-9]{2})(?:-?Q([1-4])|-(0?[1-9]|1[0-2]))?", text.strip().upper())):
        raise Refused(_("“%(value)s” is not a period such as 2026, 2026-Q1 or 2026-03.") % {"value": shown(text)})
    year, quarter, month = found.groups()
    first_month, length = (3 * int(quarter) - 2, 3) if quarter else (int(month), 1) if month else (1, 12)
    start = date(int(year), first_month, 1)
    return Period(start, add_months(start, length))
