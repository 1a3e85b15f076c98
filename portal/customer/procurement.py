"""How the buying of a contract's next delivery year is going."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import accumulate

from django.utils.formats import date_format
from django.utils.translation import gettext as _

from billing.insights.contract import ContractTariffs
from contracts.models import Contract, ProcurementPeriod, Product
from contracts.queries.procurement import INDEXED_PRODUCTS, IndexProgress, index_progress, procurement_period
from core.money import rounded
from market.models import DayPrice
from portal.customer.contract_wording import register_name
from portal.ui.charts import Chart, Colour, Series

_COLOURS: dict[str, Colour] = {"power_base": "primary", "power_peak": "price", "ttf": "gas"}


@dataclass(frozen=True)
class Procurement:
    period: ProcurementPeriod
    # Weekdays on which prices are still to be set.
    days_to_go: int
    is_fixed: bool
    # Each a register's name, its tariff and its unit.
    tariffs: list[tuple[str, Decimal, str]]
    chart: Chart


def next_procurement(
    contract: Contract, tariffs: ContractTariffs, *, term_end: date, today: date
) -> Procurement | None:
    year = contract.start_date.year if contract.start_date > today else today.year + 1
    if contract.product not in INDEXED_PRODUCTS or year > term_end.year:
        return None
    period = procurement_period(contract, year)
    progress = [index_progress(period, product, today=today) for product in _futures(contract, tariffs)]
    fixed = dict(period.indices.filter(is_current=True).values_list("product", "value")) if period.pk else {}
    indices = {each.product: each.indication for each in progress if each.indication is not None} | fixed
    indicated = tariffs.indicated(year, period.months, indices)
    return Procurement(
        period=period,
        days_to_go=sum(day >= today and day.weekday() < 5 for day in period.period.dates()),
        is_fixed=bool(progress) and all(each.product in fixed for each in progress),
        tariffs=[(register_name(name), price, "Nm³" if name == "gas" else "kWh") for name, price in indicated.items()],
        chart=procurement_chart(period, progress, today=today),
    )


def _futures(contract: Contract, tariffs: ContractTariffs) -> list[str]:
    registers = tariffs.registers
    power = registers - {"gas"}
    needed = {
        "power_base": bool(power),
        "power_peak": "normal" in power or (bool(power) and contract.product == Product.DUURZAAMPLUS),
        "ttf": "gas" in registers,
    }
    return [product for product, is_needed in needed.items() if is_needed]


def procurement_chart(period: ProcurementPeriod, progress: Sequence[IndexProgress], *, today: date) -> Chart:
    priced = {row.date for each in progress for row in each.prices}
    days = [day for day in period.period.dates() if day in priced or (day >= today and day.weekday() < 5)]
    series = []
    for each in progress:
        prices = {row.date: row.price for row in each.prices}
        sums = enumerate(zip(prices, accumulate(prices.values()), strict=True), 1)
        means = {day: rounded(total / count, 3) for count, (day, total) in sums}
        name, colour = str(DayPrice.Product(each.product).label), _COLOURS[each.product]
        mean_name = _("%(product)s, mean so far") % {"product": name}
        series += [
            Series(name, [prices.get(day) for day in days], "€/MWh", 2, "line", colour),
            Series(mean_name, [means.get(day) for day in days], "€/MWh", 3, "dashed", colour),
        ]
    return Chart(
        key="procurement",
        title=_("Daily prices for delivery in %(year)s") % {"year": period.delivery_year},
        subtitle=_("The index is the mean of the closing prices from %(first)s through %(last)s.")
        % {"first": date_format(period.start_date, "j F Y"), "last": date_format(period.end_date, "j F Y")},
        label_heading=_("Day"),
        labels=[date_format(day, "BRIEF_DATE") for day in days],
        ticks=[date_format(day, "BRIEF_DAY") for day in days],
        series=series,
        stacked=False,
    )
