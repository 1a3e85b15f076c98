"""What is odd about day-ahead prices."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from core.dutch_calendar import slots_in_month
from core.findings import finding, finding_between, lapse, open_findings
from core.models import Finding, Import
from core.periods import DAY, Period
from core.quarters import Mask, month_quarters, runs
from core.revisions import delivered
from core.series import PRICE_KNOWN, Prices
from market.models import PowerPriceBlock
from market.price_flags import own_prices
from market.queries.prices import power_prices

_WEEK = 7 * 96
_MAX_GAPS = 20


def review_zero_days(month: date, prices: Prices, changed: Mask) -> list[Finding]:
    """For the days with a changed price. What was found about them before lapses."""
    slots = {day: slots_in_month(Period(day, day + DAY)) for day in Period.month(month).dates()}
    days = [day for day in slots if changed[slots[day]].any()]
    lapse(Finding.objects.filter(code=Finding.Code.ZERO_PRICES, first_date__in=days))
    found = []
    for day in days:
        known = prices.price[slots[day]][prices.flags[slots[day]] & PRICE_KNOWN > 0]
        zeros = int((known == 0).sum())
        if len(known) >= 48 and 2 * zeros > len(known):
            found.append(finding(Finding.Code.ZERO_PRICES, day, day, count=zeros, total=len(known)))
    return found


def disagreements(month: date, revised: Mask, origin: Import) -> Iterator[Finding]:
    """Revised prices that another source had delivered. A source that corrects itself is no disagreement."""
    start, left = month_quarters(month).start, revised.copy()
    versions = delivered(PowerPriceBlock.objects.filter(month=month)).select_related("origin").reverse()
    for version in versions if left.any() else ():
        slots = np.flatnonzero(left & own_prices(version.prices()))
        left[slots] = False
        if len(slots) and version.origin.source != origin.source:
            yield finding_between(
                Finding.Code.SOURCES_DIFFER,
                start + int(slots[0]),
                start + int(slots[-1]) + 1,
                count=len(slots),
                source=version.origin.source or version.origin.file_name,
            )


def price_gaps(first: int, last: int) -> list[Finding]:
    """Holes between these quarter-hours, or since the prices of the week before."""
    start = first - _WEEK
    missing = power_prices(start, last + 1).flags & PRICE_KNOWN == 0
    holes = [(start + int(a), start + int(b)) for a, b in zip(*runs(missing), strict=True) if a and b >= _WEEK]
    if len(holes) > _MAX_GAPS:
        return [finding_between(Finding.Code.GAP, holes[0][0], holes[-1][1], count=sum(b - a for a, b in holes))]
    return [finding_between(Finding.Code.GAP, a, b, count=b - a) for a, b in holes]


def lapse_filled_gaps() -> None:
    for gap in open_findings().filter(code=Finding.Code.GAP, ean=""):
        if (power_prices(*gap.quarters).flags & PRICE_KNOWN).all():
            lapse(Finding.objects.filter(pk=gap.pk))
