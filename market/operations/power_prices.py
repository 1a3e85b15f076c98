"""Day-ahead power prices, stored as a block per month."""

from datetime import date

import numpy as np
from django.db import transaction
from django.utils.translation import gettext as _

from core.errors import Refused
from core.findings import raise_findings
from core.import_log import is_repeat, lock_imports
from core.models import Import
from core.quarters import Mask, by_month, day_of, month_quarters, whole_hours
from core.revisions import delivered, replace_current
from core.series import HOURLY, PRICE_KNOWN, Integers, Prices
from market.checks import disagreements, lapse_filled_gaps, price_gaps, review_zero_days
from market.models import PowerPriceBlock
from market.price_flags import KEPT, own_prices

# In thousandths of a €/MWh; far beyond the auction's own limits, so only a wrong unit passes it.
MAX_PRICE = 100_000_000


@transaction.atomic
def store_power_prices(*, quarters: Integers, prices: Integers, hourly: Mask | bool = False, origin: Import) -> None:
    """`prices` in thousandths of a €/MWh, for intervals that start at the ascending `quarters`."""
    lock_imports(Import.Kind.POWER_PRICES)
    lengths = np.where(np.broadcast_to(hourly, quarters.shape), 4, 1)
    if (np.diff(quarters) < lengths[:-1]).any() or (quarters % lengths).any():
        raise Refused(_("The intervals overlap, are out of order, or have an hour that does not start on the hour."))
    if (np.abs(prices) > MAX_PRICE).any():
        raise Refused(_("A price is beyond anything the market allows. Is the unit right?"))
    repeat = is_repeat(origin)
    for month, part in by_month(quarters):
        span = month_quarters(month)
        given = _empty(month)
        for offset in range(4):
            covered = lengths[part] > offset
            slots = quarters[part][covered] - span.start + offset
            given.price[slots] = prices[part][covered]
            given.flags[slots] = np.where(lengths[part][covered] == 4, PRICE_KNOWN | HOURLY, PRICE_KNOWN)
        origin.cover(day_of(quarters[part][0]), day_of(quarters[part][-1]))
        _store_month(month, given, origin, confirm=not repeat)
    if len(quarters):
        lapse_filled_gaps()
        raise_findings(price_gaps(int(quarters[0]), int(quarters[-1])), origin)


def _store_month(month: date, given: Prices, origin: Import, *, confirm: bool) -> None:
    block = PowerPriceBlock.objects.filter(month=month, is_current=True).first()
    before = block.prices() if block else _empty(month)
    after = _overlay(before, given)
    is_given, was_known = own_prices(given), (before.flags & PRICE_KNOWN) > 0
    new, revised = is_given & ~was_known, is_given & was_known & (before.price != given.price)
    origin.new += int(new.sum())
    origin.revised += int(revised.sum())
    origin.unchanged += int((is_given & ~new & ~revised).sum())
    changed = bool(new.any() or revised.any())
    if changed:
        raise_findings([*review_zero_days(month, after, new | revised), *disagreements(month, revised, origin)], origin)
    if changed or confirm:
        version = PowerPriceBlock(month=month, data=after.pack(), origin=origin, is_current=changed)
        replace_current(PowerPriceBlock, old=[block] if block and changed else [], new=[version])


def withdraw_power_prices(entry: Import, withdrawal: Import) -> None:
    for month in set(PowerPriceBlock.objects.filter(origin=entry).values_list("month", flat=True)):
        versions = PowerPriceBlock.objects.filter(month=month)
        after = _empty(month)
        for version in delivered(versions).iterator(chunk_size=100):
            after = _overlay(after, version.prices())
        current = versions.get(is_current=True)
        before = current.prices()
        differs = (before.price != after.price) | ((before.flags ^ after.flags) & PRICE_KNOWN > 0)
        if differs.any():
            withdrawal.revised += int(differs.sum())
            restored = [PowerPriceBlock(month=month, data=after.pack(), origin=withdrawal)]
            replace_current(PowerPriceBlock, old=[current], new=restored if (after.flags & PRICE_KNOWN).any() else [])


def _empty(month: date) -> Prices:
    length = len(month_quarters(month))
    return Prices(np.zeros(length, np.uint8), np.zeros(length, np.int64))


def _overlay(before: Prices, given: Prices) -> Prices:
    is_given = own_prices(given)
    kept = np.where(whole_hours(is_given), before.flags & PRICE_KNOWN, before.flags) | KEPT
    return Prices(np.where(is_given, given.flags, kept).astype(np.uint8), np.where(is_given, given.price, before.price))
