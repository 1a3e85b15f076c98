"""Each procurement period with its prices so far, and the volume that is bought in it."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Count, Sum

from billing.queries.readiness import bought_in, setting_on
from contracts.models import FixedIndex, ProcurementPeriod
from contracts.queries.procurement import FUTURES, IndexProgress, index_progress, periods_in_use, standard_period
from market.models import Commodity, DayPrice


@dataclass(frozen=True)
class Position:
    period: ProcurementPeriod
    # By futures product: the fixed index, and for any other how far its prices have come.
    fixed: dict[str, Decimal]
    running: dict[str, IndexProgress]
    # By commodity: the connections' contracted volumes a year, and their number.
    volumes: dict[str, Decimal]
    connections: int

    def index(self, product: str) -> Decimal | None:
        return self.fixed[product] if product in self.fixed else self.running[product].indication

    @property
    def needed(self) -> list[IndexProgress]:
        """The indices that are not fixed, of the commodities that are bought."""
        return [
            progress
            for product, progress in self.running.items()
            if (Commodity.GAS if product == DayPrice.Product.TTF else Commodity.ELECTRICITY) in self.volumes
        ]

    @property
    def missing_days(self) -> list[date]:
        return sorted({day for progress in self.needed for gap in progress.gaps for day in gap})


def all_periods() -> list[ProcurementPeriod]:
    """Also, unsaved, those that a contract needs and no run has made yet."""
    stored = {(period.delivery_year, period.months): period for period in ProcurementPeriod.objects.all()}
    return [stored.get(key) or standard_period(*key) for key in sorted(periods_in_use() | set(stored), reverse=True)]


def positions(periods: Iterable[ProcurementPeriod], *, today: date) -> list[Position]:
    periods = list(periods)
    indices = list(FixedIndex.objects.filter(is_current=True).values_list("procurement_id", "product", "value"))
    bought = {year: _volumes(year) for year in {period.delivery_year for period in periods}}
    found = []
    for period in periods:
        fixed = {product: value for period_id, product, value in indices if period_id == period.pk}
        own = [row for row in bought[period.delivery_year] if row[0] == period.months]
        running = {str(name): index_progress(period, name, today=today) for name in FUTURES if name not in fixed}
        volumes = {commodity: volume for _months, commodity, volume, _count in own}
        found.append(Position(period, fixed, running, volumes, sum(count for *_rest, count in own)))
    return found


def _volumes(year: int) -> list[tuple[int, str, Decimal, int]]:
    groups = bought_in(year).order_by().values_list("months", "connection__commodity")
    return list(groups.annotate(volume=Sum(setting_on(date(year, 1, 1), "annual_volume")), count=Count("pk")))
