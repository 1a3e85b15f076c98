"""The public page of fixed indices."""

from decimal import Decimal

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from contracts.models import FixedIndex, ProcurementPeriod
from core.indices import off_peak_index, unit_price
from market.models import DayPrice


def tariffs(request: HttpRequest) -> HttpResponse:
    periods: dict[ProcurementPeriod, dict[str, Decimal]] = {}
    indices = FixedIndex.objects.filter(is_current=True).select_related("procurement").defer("price_versions")
    for index in indices.order_by("-procurement__delivery_year", "-procurement__months"):
        periods.setdefault(index.procurement, {})[index.product] = index.value
    rows = [(period, _rows(period, values)) for period, values in periods.items()]
    return render(request, "customer/tariffs.html", {"periods": rows})


def _rows(period: ProcurementPeriod, values: dict[str, Decimal]) -> list[tuple[str, Decimal, Decimal, str]]:
    base, peak, gas = (values.get(product) for product in ("power_base", "power_peak", "ttf"))
    off_peak = None if base is None or peak is None else off_peak_index(base=base, peak=peak, year=period.delivery_year)
    named = [
        (DayPrice.Product.POWER_BASE.label, base, "kWh"),
        (DayPrice.Product.POWER_PEAK.label, peak, "kWh"),
        (_("Power off-peak"), off_peak, "kWh"),
        (DayPrice.Product.TTF.label, gas, "Nm³"),
    ]
    return [
        (str(name), value, unit_price(value, gas=unit != "kWh"), unit)
        for name, value, unit in named
        if value is not None
    ]
