"""What switching off feed-in at low prices would have saved, and asking for a strike price."""

from decimal import Decimal

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from billing.models import CustomerRequest
from billing.operations.requests import open_request
from contracts.models import Product, SupplySettings
from contracts.queries.curtailment import strike_price_on
from core import formats
from core.periods import DAY, Period, add_months
from gvo.queries.curtailment import FeedInHistory, feed_in_history, windows_below
from portal.customer.forms import StrikePriceForm
from portal.customer.tables import PAGE_SIZE
from portal.customer.tenant import Tenant, tenant_view
from portal.ui.charts import Chart, Series
from portal.ui.downloads import render_with_charts
from portal.ui.forms import refusals_on

_CHARTED_STRIKE_PRICES = range(-60, 41, 5)


@tenant_view
def connections(request: HttpRequest, tenant: Tenant) -> HttpResponse:
    today = timezone.localdate()
    exposed = tenant.supplies().filter(
        start_date__lte=today,
        feed_in_since__isnull=False,
        contract__product__in=[Product.DUURZAAMPLUS, Product.DYNAMIC],
        settings__metering=SupplySettings.Metering.TELEMETRY,
    )
    supplies = exposed.exclude(end_date__lt=today).distinct().select_related("connection").order_by("site_name", "pk")
    page = Paginator(supplies, PAGE_SIZE).get_page(request.GET.get("page"))
    return render(request, "customer/curtailment_list.html", {"page": page})


@tenant_view
def advice(request: HttpRequest, tenant: Tenant, ean: str) -> HttpResponse:
    today = timezone.localdate()
    supply = tenant.current_supply(ean, today)
    history = feed_in_history(supply, Period(add_months(today, -12), add_months(today, 0)))
    best, agreed = history.best() if history else None, strike_price_on(supply, today)
    suggested = agreed if agreed is not None else best.strike_price if best else Decimal(0)
    given = request.POST if request.method == "POST" else request.GET if "strike_price" in request.GET else None
    form = StrikePriceForm(given, initial={"strike_price": suggested})
    strike_price = form.cleaned_data["strike_price"] if form.is_valid() else suggested
    if request.method == "POST" and form.is_valid() and history:
        with refusals_on(form):
            kind, details = CustomerRequest.Kind.STRIKE_PRICE, {"strike_price": strike_price}
            open_request(tenant.customer, kind=kind, supply=supply, details=details, by=tenant.user)
            messages.success(request, _("We have your request. The strike price applies once we have confirmed it."))
            return redirect(tenant.url("requests"))
    context = {"supply": supply, "form": form, "history": history, "best": best, "agreed": agreed}
    if history:
        days = [(day, windows_below(supply, strike_price, day)) for day in (today, today + DAY)]
        context |= {
            "outcome": history.outcome(strike_price),
            "chart": _savings_chart(history, tenant, ean),
            "days": days,
        }
    return render_with_charts(request, "customer/curtailment.html", context)


def _savings_chart(history: FeedInHistory, tenant: Tenant, ean: str) -> Chart:
    outcomes = [history.outcome(Decimal(price)) for price in _CHARTED_STRIKE_PRICES]
    return Chart(
        key="savings",
        title=_("What each strike price would have saved"),
        subtitle=_("Strike prices in €/MWh. Lost GvO income has been deducted."),
        label_heading=_("Strike price (€/MWh)"),
        labels=[formats.number(price) for price in _CHARTED_STRIKE_PRICES],
        links=[tenant.url("curtailment", ean, strike_price=price) for price in _CHARTED_STRIKE_PRICES],
        series=[
            Series(pgettext("money", "Saved"), [outcome.saved for outcome in outcomes], "€", 2, colour="green"),
            Series(_("Curtailed"), [outcome.curtailed_mwh for outcome in outcomes], "MWh", 3, "table"),
        ],
    )
