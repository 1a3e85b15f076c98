"""Procurement periods and how far their indices have come."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from contracts.models import Contract, ProcurementPeriod, Product, Terms
from core.indices import mean_index
from core.periods import add_months
from market.models import DayPrice

INDEXED_PRODUCTS = (Product.MARKTVAST, Product.DUURZAAMPLUS)
FUTURES = (DayPrice.Product.POWER_BASE, DayPrice.Product.POWER_PEAK, DayPrice.Product.TTF)
# The exchange closes for up to this many weekdays in a row; a longer gap means that prices are missing.
MOST_WEEKDAYS_WITHOUT_PRICE = 3


def standard_period(delivery_year: int, months: int) -> ProcurementPeriod:
    """An unsaved period with the dates that the terms give: the last months of the year before, to 15 December."""
    return ProcurementPeriod(
        delivery_year=delivery_year,
        months=months,
        start_date=add_months(date(delivery_year, 1, 1), -months),
        end_date=date(delivery_year - 1, 12, 14),
    )


def procurement_period(contract: Contract, delivery_year: int) -> ProcurementPeriod:
    """The period in which this contract's delivery year is bought. It is unsaved if nothing has needed it yet."""
    months = 12
    if delivery_year == contract.start_date.year and (terms := contract.terms.first()):
        months = terms.procurement_months
    stored = ProcurementPeriod.objects.filter(delivery_year=delivery_year, months=months).first()
    return stored or standard_period(delivery_year, months)


def periods_in_use() -> set[tuple[int, int]]:
    """Each delivery year and number of months that some contract needs."""
    rows = Terms.objects.filter(contract__product__in=INDEXED_PRODUCTS).values_list(
        "contract__start_date__year", "contract__end_date__year", "procurement_months"
    )
    return {
        (year, months if year == first_year else 12)
        for first_year, last_year, months in rows.order_by().distinct()
        for year in range(first_year, last_year + 1)
    }


@dataclass(frozen=True)
class IndexProgress:
    product: str
    prices: list[DayPrice]
    # Runs of weekdays without a price, up to today, that are too long to be holidays.
    gaps: list[list[date]]
    has_ended: bool

    @property
    def indication(self) -> Decimal | None:
        return mean_index([row.price for row in self.prices]) if self.prices else None

    @property
    def can_be_fixed(self) -> bool:
        return self.has_ended and bool(self.prices) and not self.gaps


def index_progress(procurement: ProcurementPeriod, product: str, *, today: date) -> IndexProgress:
    prices = list(
        DayPrice.objects.filter(
            is_current=True,
            product=product,
            delivery_year=procurement.delivery_year,
            date__range=(procurement.start_date, procurement.end_date),
        ).order_by("date")
    )
    priced = {row.date for row in prices}
    runs: list[list[date]] = [[]]
    for day in procurement.period.dates():
        if day < today and day.weekday() < 5:
            if day in priced:
                runs.append([])
            else:
                runs[-1].append(day)
    gaps = [run for run in runs if len(run) > MOST_WEEKDAYS_WITHOUT_PRICE]
    return IndexProgress(product, prices, gaps, has_ended=today > procurement.end_date)
