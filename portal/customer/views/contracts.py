from collections.abc import Iterator
from copy import copy
from datetime import date
from decimal import Decimal

from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.insights.contract import ContractTariffs, band_forecasts, joined_bands
from billing.insights.parts import CustomerInputs, in_parts
from billing.operations.self_service import open_notice
from billing.rating.outlook import BandForecast
from contracts.models import Contract, Product
from contracts.queries.notice import notice_deadline, term_end_on
from contracts.versions import in_force
from market.models import Commodity
from portal.customer.caching import in_steps
from portal.customer.contract_wording import shown_tariffs, shown_terms
from portal.customer.procurement import next_procurement
from portal.customer.selection import Portfolio
from portal.customer.tenant import Tenant, tenant_view
from portal.ui.downloads import render_with_charts

_CONNECTIONS_PER_STEP = 30
# The gauge of the band runs over these percentages of the contracted volume.
_GAUGE_FROM, _GAUGE_TO = Decimal(70), Decimal(130)


def _nearest_day(contract: Contract, today: date) -> date:
    return max(contract.start_date, min(today, contract.notice_end_date or contract.end_date))


@tenant_view
def contracts(request: HttpRequest, tenant: Tenant) -> HttpResponse:
    found = list(tenant.contracts().annotate(connection_count=Count("supplies")).order_by("-end_date", "reference"))
    if len(found) == 1:
        return redirect(tenant.url("contract", found[0].pk))
    return render(request, "customer/contracts.html", {"contracts": found, "today": timezone.localdate()})


@tenant_view
def contract(request: HttpRequest, tenant: Tenant, contract_id: int) -> HttpResponse:
    contract, today = get_object_or_404(tenant.contracts(), pk=contract_id), timezone.localdate()
    day = _nearest_day(contract, today)
    tariffs = ContractTariffs(CustomerInputs(tenant.customer.pk), contract.pk, day)
    terms = in_force(list(contract.terms.all()), day)
    term_end = contract.notice_end_date or term_end_on(contract, today)
    procurement = next_procurement(contract, tariffs, term_end=term_end, today=today)
    context = {
        "contract": contract,
        "day": day,
        "today": today,
        "term_end": term_end,
        "deadline": _next_deadline(contract, term_end),
        "pending_notice": open_notice(contract),
        "connection_count": contract.supplies.count(),
        "tariffs": shown_tariffs(tariffs.rows()),
        "terms": list(shown_terms(contract.product, terms)),
        "procurement": procurement,
        "chart": procurement and procurement.chart,
        "has_band": contract.product == Product.MARKTVAST and terms.volume_band != "off" and day <= today,
    }
    return render_with_charts(request, "customer/contract.html", context)


def _next_deadline(contract: Contract, term_end: date) -> date | None:
    """A renewal counts from its deadline, also before the nightly job has stored it."""
    renewed = copy(contract)
    renewed.end_date = term_end
    return None if contract.notice_date else notice_deadline(renewed)


@tenant_view
def band(request: HttpRequest, tenant: Tenant, contract_id: int) -> HttpResponse:
    contract = get_object_or_404(tenant.contracts(), pk=contract_id, product=Product.MARKTVAST)
    portfolio, inputs = Portfolio(tenant), CustomerInputs(tenant.customer.pk)
    year = _nearest_day(contract, portfolio.today).year
    groups = [group for group in inputs.groups if any(supply.contract_id == contract.pk for supply in group)]
    work = in_steps(
        request,
        tenant,
        ("band", contract.pk, year, inputs.version, portfolio.version),
        in_parts(groups, _CONNECTIONS_PER_STEP),
        lambda part: band_forecasts(inputs, part, contract.pk, year),
    )
    bands = list(_gauges(joined_bands(forecast for part in work.results for forecast in part)))
    return render(request, "customer/band.html", {"contract": contract, "work": work, "year": year, "bands": bands})


def _gauges(forecasts: list[BandForecast]) -> Iterator[dict[str, object]]:
    for forecast in forecasts:
        if forecast.contracted:
            percent = forecast.expected * 100 / forecast.contracted
            position = (min(max(percent, _GAUGE_FROM), _GAUGE_TO) - _GAUGE_FROM) * 100 / (_GAUGE_TO - _GAUGE_FROM)
            verdict = _("Above the band") if forecast.outside > 0 else _("Below the band")
            yield {
                "forecast": forecast,
                "name": Commodity(forecast.commodity).label,
                "unit": "Nm³" if forecast.commodity == Commodity.GAS else "kWh",
                "percent": percent,
                "position": f"{1 + position * Decimal('0.98'):.1f}%",
                "outside": abs(forecast.outside),
                "verdict": verdict if forecast.outside else _("Within the band"),
            }
