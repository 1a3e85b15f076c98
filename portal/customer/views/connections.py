from datetime import date
from typing import Any

from django.contrib import messages
from django.db.models import Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from billing.consumption.usage import Usage
from billing.operations.self_service import own_readings, registers_to_read, settings_on
from contracts.models import SupplySettings
from contracts.operations.supplies import set_supply_labels
from market.models import Commodity
from portal.customer.forms import LabelsForm, SearchForm, for_tenant
from portal.customer.selection import Portfolio, Selection
from portal.customer.tables import ConnectionTable
from portal.customer.tenant import Tenant, tenant_view
from portal.customer.usage_charts import exact, year_chart
from portal.ui.downloads import render_with_charts, table_response
from portal.ui.forms import posted, refusals_on

_SEARCHED = ("ean", "name", "address", "group", "cost_centre", "purchase_order")


def _rows(portfolio: Portfolio) -> list[dict[str, Any]]:
    usage, today = portfolio.year(portfolio.latest_year), portfolio.today
    totals, with_gaps = usage.totals_by_connection(), set(usage.with_gaps(due_before=portfolio.due_before))
    kinds = {value: str(label) for value, label in Commodity.choices}
    meterings = {value: str(label) for value, label in SupplySettings.Metering.choices}
    badges = {"ended": (_("Ended"), ""), "future": (_("Not started"), "info"), "gaps": (_("Data missing"), "warn")}
    spans = sorted(portfolio.spans, key=lambda span: span.period)
    metering = {span.connection_id: span.metering for span in spans}
    starts = {span.connection_id: span.period.start for span in reversed(spans)}
    columns = ("connection_id", "connection__ean", "connection__commodity", "connection__street", "connection__city")
    rows = []
    for pk, ean, commodity, street, city, name, group, cost_centre, order, end in portfolio.tenant.sites().values_list(
        *columns, "site_name", "group", "cost_centre", "purchase_order", "end_date"
    ):
        total = totals.get(pk, Usage())
        offtake, feed_in = exact((total.offtake, total.feed_in or None))
        if (end or date.max) < today:
            status = "ended"
        else:
            status = "future" if starts.get(pk, date.max) > today else "gaps" if pk in with_gaps else "active"
        rows.append(
            {
                "ean": ean,
                "name": name,
                "sort_name": (name or ean).casefold(),
                "address": ", ".join(filter(None, (street, city))),
                "group": group,
                "cost_centre": cost_centre,
                "purchase_order": order,
                "commodity": commodity,
                "kind": kinds[commodity],
                "metering": meterings.get(metering.get(pk, ""), ""),
                "unit": "Nm³" if commodity == Commodity.GAS else "kWh",
                "offtake": offtake,
                "feed_in": feed_in,
                "status": "gaps" if pk in with_gaps else status,
                "badge": badges.get(status),
            }
        )
    return rows


@tenant_view
def connections(request: HttpRequest, tenant: Tenant) -> HttpResponse:
    portfolio = Portfolio(tenant)
    rows, form = _rows(portfolio), SearchForm(request.GET)
    statuses = {"active": _("In order"), "gaps": _("Data missing"), "future": _("Not started"), "ended": _("Ended")}
    present = {row["status"] for row in rows}
    form.offer("group", _("Group"), [(group, group) for group in portfolio.groups()])
    form.offer("commodity", _("Kind of energy"), [(kind.value, kind.label) for kind in portfolio.commodities()])
    form.offer("status", _("Status"), [(status, label) for status, label in statuses.items() if status in present])
    for name in ("group", "commodity", "status"):
        if wanted := form.value(name):
            rows = [row for row in rows if row[name] == wanted]
    for word in form.value("q").casefold().split():
        rows = [row for row in rows if any(word in row[name].casefold() for name in _SEARCHED)]
    if "format" in request.GET:
        return _export(request, rows, portfolio.latest_year)
    table = ConnectionTable(rows, tenant=tenant).paged(request)
    context = {"table": table, "form": form, "year": portfolio.latest_year, "has_any": bool(present)}
    return render(request, "customer/connections.html", context)


def _export(request: HttpRequest, rows: list[dict[str, Any]], year: int) -> HttpResponse:
    columns = {
        "ean": "EAN",
        "name": _("Site"),
        "address": _("Address"),
        "group": _("Group"),
        "cost_centre": _("Cost centre"),
        "purchase_order": _("Purchase order"),
        "kind": _("Kind of energy"),
        "offtake": f"{_('Offtake')} {year}",
        "feed_in": f"{_('Feed-in')} {year}",
        "unit": _("Unit"),
    }
    cells = ([row[name] for name in columns] for row in rows)
    return table_response(request, _("Connections"), list(columns.values()), cells)


@tenant_view
def connection(request: HttpRequest, tenant: Tenant, ean: str) -> HttpResponse:
    supply, supplies = tenant.site(ean), tenant.supplies().filter(connection__ean=ean)
    portfolio = Portfolio(tenant, only=ean)
    form = for_tenant(tenant, LabelsForm(posted(request), instance=tenant.site(ean)))
    if form.is_valid():
        with refusals_on(form):
            # Also on a contract that is still running while its successor has been entered.
            for each in supplies.filter(pk=supply.pk) | supplies.exclude(end_date__lt=portfolio.today):
                set_supply_labels(supply=each, values=form.cleaned_data, by=tenant.user)
            messages.success(request, _("Saved. Your next invoice will have these details."))
            return redirect(tenant.url("connection", ean))
    current = tenant.current_supply(ean, portfolio.today)
    settings = settings_on(current, portfolio.today)
    invoiced = tenant.lines().filter(supply__in=supplies).values("invoice__number", "invoice__month")
    context = {
        "supply": supply,
        "current": current,
        "first_day": min(each.start_date for each in supplies),
        "settings": settings,
        "unit": "Nm³" if supply.connection.is_gas else "kWh",
        "form": form,
        "chart": year_chart(Selection(portfolio, ean), portfolio.latest_year),
        "can_read": bool(registers_to_read(current, today=portfolio.today)),
        "pays_advance": settings.metering == SupplySettings.Metering.YEARLY and portfolio.today in current.period,
        "readings": own_readings(supplies).order_by("-date", "is_closing", "register")[:12],
        "invoiced": invoiced.annotate(amount=Sum("amount")).order_by("-invoice__number")[:6],
    }
    return render_with_charts(request, "customer/connection.html", context)
