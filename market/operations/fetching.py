"""Keeping the day-ahead prices up to date from ENTSO-E."""

from collections.abc import Iterator
from datetime import date

import numpy as np
from django.conf import settings
from django.utils.translation import gettext as _

from core.errors import Refused
from core.import_log import logged_import
from core.models import Import
from core.periods import DAY, Period
from core.quarters import runs
from core.tables import open_file
from market.entsoe_api import request_prices
from market.models import PowerPriceBlock
from market.operations.power_prices import store_power_prices
from market.queries.prices import days_without_prices
from market.readers.entsoe import ENTSOE, NoPrices, read_entsoe

CATCH_UP_DAYS = 366
# With no prices at all: far enough back to bill last month.
FIRST_FETCH_DAYS = 62
# A reply holds at most a hundred series, and a day may come as several.
_DAYS_PER_REQUEST = 20


def fetch_missing_prices(*, today: date, since: date | None = None) -> list[date]:
    """Fetch the days that lack prices, through tomorrow. Gives the days that lack them still.

    Each reply is an import of its own, so what was fetched stays when a later request fails.
    """
    if not settings.KWARTIER_ENTSOE_TOKEN:
        raise Refused(_("Set KWARTIER_ENTSOE_TOKEN to fetch prices from ENTSO-E."))
    wanted = Period(since or _first_day(today), today + 2 * DAY)
    if wanted.days < 1:
        raise Refused(_("Prices are published only one day ahead."))
    for period in _requests(wanted, set(days_without_prices(wanted))):
        with open_file(request_prices(period), f"{ENTSOE} {period.start} – {period.last}") as file:
            try:
                replies = [read_entsoe(part) for part in file.parts]
            except NoPrices:
                continue
            with logged_import(
                kind=Import.Kind.POWER_PRICES, file_name=file.name, sha256=file.sha256, by=None
            ) as entry:
                entry.source = ENTSOE
                for reply in replies:
                    store_power_prices(quarters=reply.quarters, prices=reply.prices, hourly=reply.hourly, origin=entry)
    return days_without_prices(wanted)


def _first_day(today: date) -> date:
    oldest = PowerPriceBlock.objects.filter(is_current=True).order_by("month").first()
    recent = today - FIRST_FETCH_DAYS * DAY
    return max(min(oldest.month, recent), today - CATCH_UP_DAYS * DAY) if oldest else recent


def _requests(wanted: Period, missing: set[date]) -> Iterator[Period]:
    for first, stop in zip(*runs(np.array([day in missing for day in wanted.dates()])), strict=True):
        for offset in range(first, stop, _DAYS_PER_REQUEST):
            yield Period(wanted.start + offset * DAY, wanted.start + min(offset + _DAYS_PER_REQUEST, int(stop)) * DAY)
