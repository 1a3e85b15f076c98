from collections.abc import Sequence

from django.http import HttpRequest, HttpResponse
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from billing.insights.costs import Costs, costs_this_year
from billing.insights.parts import CustomerInputs, Group, in_parts
from billing.receivables.queries.balances import customer_balance, with_payment
from core.periods import Period
from portal.customer import attention
from portal.customer.caching import in_steps
from portal.customer.selection import Portfolio, Selection
from portal.customer.tenant import Tenant, tenant_view
from portal.customer.usage_charts import month_label, year_chart
from portal.ui.charts import Chart, Series
from portal.ui.downloads import render_with_charts

_CONNECTIONS_PER_STEP = 16


@tenant_view
def overview(request: HttpRequest, tenant: Tenant) -> HttpResponse:
    portfolio = Portfolio(tenant)
    year, sections = portfolio.latest_year, []
    for commodity in portfolio.commodities():
        selection = Selection(portfolio, commodity=commodity)
        usage = selection.year(year)
        now, before = usage.against(selection.year(year - 1))
        total = usage.total(due_before=portfolio.due_before)
        sections.append({"selection": selection, "usage": total, "now": now, "before": before})
    context = {
        "year": year,
        "today": portfolio.today,
        "connection_count": len(portfolio.sites),
        "sections": sections,
        "charts": [year_chart(Selection(portfolio, commodity=kind), year) for kind in portfolio.commodities()],
        "points": attention.points(portfolio),
        "invoices": with_payment(tenant.invoices().defer("particulars"), today=portfolio.today).order_by("-sequence")[
            :3
        ],
        "balance": customer_balance(tenant.customer),
    }
    return render_with_charts(request, "customer/overview.html", context)


@tenant_view
def costs(request: HttpRequest, tenant: Tenant) -> HttpResponse:
    portfolio, inputs = Portfolio(tenant), CustomerInputs(tenant.customer.pk)
    today, year = portfolio.today, Period.year(portfolio.today.year)
    supplied = [group for group in inputs.groups if any(supply.period.overlap(year) for supply in group)]

    def compute(part: Sequence[Group]) -> Costs:
        last_year = portfolio.part_of_year(today.year - 1, inputs.connections_of(part))
        return costs_this_year(inputs, part, today=today, last_year=last_year)

    work = in_steps(
        request,
        tenant,
        ("costs", inputs.version, portfolio.version, today),
        in_parts(supplied, _CONNECTIONS_PER_STEP),
        compute,
    )
    context: dict[str, object] = {"work": work, "today": today}
    if work.is_finished:
        total = Costs.total(work.results)
        context |= {
            "costs": total,
            "month_so_far": total.so_far.get(today.month),
            "month_expected": total.expected(today.month),
            "chart": _cost_chart(total, year),
        }
    return render_with_charts(request, "customer/costs.html", context)


def _cost_chart(total: Costs, year: Period) -> Chart:
    months = [month.start for month in year.months()]
    return Chart(
        key="costs",
        title=_("Cost per month in %(year)s") % {"year": year.start.year},
        subtitle=_("Supply, fixed costs and energy tax, less feed-in. Without VAT and grid charges."),
        label_heading=_("Month"),
        labels=[month_label(month) for month in months],
        ticks=[date_format(month, "BRIEF_MONTH") for month in months],
        series=[
            Series(_("So far"), [total.so_far.get(month.month) for month in months], "€", 2),
            Series(_("Still expected"), [total.to_come.get(month.month) for month in months], "€", 2, colour="grey"),
        ],
    )
