"""The gas day index and futures prices."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date

from django.db import transaction

from core.audit import Actor
from core.findings import finding, raise_findings
from core.import_log import BY_HAND, logged_import
from core.models import Finding, Import
from core.revisions import Revisions
from market.models import DayPrice

DAY_PRICES = Revisions(DayPrice, key=("product", "delivery_year", "date"), value=("price",))


@transaction.atomic
def store_day_prices(*, prices: Iterable[DayPrice], origin: Import) -> None:
    """`prices` are unsaved rows. For the gas day index the delivery year is that of the date."""
    prices = list(prices)
    for price in prices:
        if price.product == DayPrice.Product.GAS_DAY:
            price.delivery_year = price.date.year
        origin.cover(price.date, price.date)
    replaced = [old for _new, old in DAY_PRICES.store(prices, origin) if old]
    others = Import.objects.filter(pk__in={old.origin_id for old in replaced}, withdraws=None)
    sources = {other.pk: other.source or other.file_name for other in others.exclude(source=origin.source)}
    days: dict[str, list[date]] = defaultdict(list)
    for old in replaced:
        if old.origin_id in sources and origin.file_name != BY_HAND:
            days[sources[old.origin_id]].append(old.date)
    code = Finding.Code.SOURCES_DIFFER
    raise_findings(
        [finding(code, min(dates), max(dates), count=len(dates), source=source) for source, dates in days.items()],
        origin,
    )


def enter_day_price(*, price: DayPrice, by: Actor) -> None:
    kind = Import.Kind.GAS_PRICES if price.product == DayPrice.Product.GAS_DAY else Import.Kind.FUTURES
    with logged_import(kind=kind, file_name=BY_HAND, by=by) as entry:
        store_day_prices(prices=[price], origin=entry)
