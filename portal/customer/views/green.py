"""The GvO account with its certificates, and the hourly match."""

from collections.abc import Callable
from typing import TypeVar

from django.core.paginator import Paginator
from django.db.models import Max
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from billing.insights.parts import CustomerInputs
from core.models import AuditEvent, Import
from gvo.document.pdf import certificate_pdf
from gvo.models import Movement
from gvo.queries import accounts
from gvo.queries.matching import MonthMatch, hourly_match, matched_percent
from gvo.queries.position import Position, Status, year_position
from gvo.queries.scope2 import scope2
from gvo.queries.years import customer_years
from portal.customer.caching import is_remembered, remembered
from portal.customer.selection import Portfolio
from portal.customer.tables import PAGE_SIZE
from portal.customer.tenant import Tenant, tenant_view
from portal.customer.usage_charts import exact, month_label
from portal.ui.charts import Chart, Series
from portal.ui.downloads import file_response, render_with_charts, table_response

Result = TypeVar("Result")

# These figures take all connections at once. With more than this, the customer asks for them.
_MOST_CONNECTIONS_UNASKED = 20


def _on_request(
    request: HttpRequest, portfolio: Portfolio, inputs: object, compute: Callable[[], Result]
) -> Result | None:
    tenant = portfolio.tenant
    inputs = (inputs, portfolio.version, portfolio.today, CustomerInputs(tenant.customer.pk).version)
    is_asked = "calculate" in request.GET or "download" in request.GET
    if is_asked or len(portfolio.sites) <= _MOST_CONNECTIONS_UNASKED or is_remembered(tenant, inputs):
        return remembered(tenant, inputs, compute)
    return None


def _year(request: HttpRequest, years: list[int]) -> int:
    """`years` has the latest first."""
    return next((year for year in years if str(year) == request.GET.get("year")), years[0])


def _summary(position: Position) -> dict[str, object]:
    names = ("offtake_mwh", "is_known", "needed", "expected", "produced", "own_use", "cancelled", "surplus", "sold")
    figures = {name: getattr(position, name) for name in (*names, "lapsed", "credit", "deadline")}
    return {**figures, "is_closed": position.status == Status.CLOSED}


@tenant_view
def account(request: HttpRequest, tenant: Tenant) -> HttpResponse:
    portfolio, customer = Portfolio(tenant), tenant.customer
    years, statement = customer_years(customer.pk, today=portfolio.today), accounts.movements(customer.pk)
    if "format" in request.GET:
        return _statement_file(request, list(statement))
    certificates = list(customer.certificates.select_related("successor"))
    context: dict[str, object] = {
        "years": years,
        "certificates": certificates,
        "held": sum(holding.quantity for holding in accounts.holdings(customer.pk, today=portfolio.today)),
        "page": Paginator(statement, PAGE_SIZE // 2).get_page(request.GET.get("page")),
    }
    if years:
        year = _year(request, years)
        marks = (Movement.objects, Import.objects, AuditEvent.objects.filter(customer_number=customer.number))
        ledger = ([rows.aggregate(Max("pk")) for rows in marks], len(certificates), tenant.invoices().count())
        context["year"] = year
        context["position"] = _on_request(
            request,
            portfolio,
            ("GvO", year, ledger),
            lambda: _summary(year_position(customer, year, today=portfolio.today)),
        )
    return render(request, "customer/green.html", context)


def _statement_file(request: HttpRequest, movements: list[Movement]) -> HttpResponse:
    header = [_("Date"), _("Kind"), "MWh", _("Source"), _("Country"), _("Produced in"), _("Reference"), _("Remark")]
    rows = (
        [
            *(row.date, row.get_kind_display(), row.quantity, row.get_technology_display(), row.country),
            *(row.production_month, row.reference),
            _("Reversal") if row.reverses_id else _("Reversed") if row.is_reversed else None,
        ]
        for row in movements
    )
    return table_response(request, _("GvO account"), header, rows)


@tenant_view
def certificate(request: HttpRequest, tenant: Tenant, certificate_id: int) -> HttpResponse:
    found = get_object_or_404(tenant.customer.certificates, pk=certificate_id)
    return file_response(certificate_pdf(found), found.file_name, "application/pdf")


@tenant_view
def scope2_file(request: HttpRequest, tenant: Tenant, year: int) -> HttpResponse:
    portfolio = Portfolio(tenant)
    if year not in portfolio.years:
        raise Http404
    return table_response(request, f"scope 2 {year}", *scope2(tenant.customer, year, today=portfolio.today).table())


@tenant_view
def match(request: HttpRequest, tenant: Tenant) -> HttpResponse:
    portfolio = Portfolio(tenant)
    years = list(reversed(portfolio.years))
    year = _year(request, years)
    applies = any(span.has_intervals and span.feed_in_since and not span.gas for span in portfolio.spans)
    context: dict[str, object] = {"years": years, "year": year, "applies": applies}
    months = (
        _on_request(request, portfolio, ("match", year), lambda: hourly_match(tenant.customer.pk, year))
        if applies
        else None
    )
    if months is not None:
        context |= {
            "chart": _match_chart(months, year),
            "percent": matched_percent(months),
            **{name: sum(getattr(month, name) for month in months) for name in ("offtake", "feed_in", "matched")},
        }
    return render_with_charts(request, "customer/green_match.html", context)


def _match_chart(months: list[MonthMatch], year: int) -> Chart:
    return Chart(
        key="match",
        title=_("Hourly match per month in %(year)s") % {"year": year},
        subtitle=_("Over the connections with interval data. This is an insight, and not a claim under GvOs."),
        label_heading=_("Month"),
        labels=[month_label(month.month) for month in months],
        ticks=[date_format(month.month, "BRIEF_MONTH") for month in months],
        series=[
            Series(_("Matched in the same hour"), exact(month.matched for month in months), "kWh", colour="green"),
            Series(_("Other offtake"), exact(month.offtake - month.matched for month in months), "kWh", colour="grey"),
            Series(_("Match"), [month.percent for month in months], "%", 1, "table"),
        ],
        gaps={position for position, month in enumerate(months[:-1]) if month.hours_missing},
    )
