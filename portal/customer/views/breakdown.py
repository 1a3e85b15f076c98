"""From a connection on an invoice to a line, a day and an interval, with the data as it was billed."""

from datetime import date
from decimal import Decimal

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from billing.documents.layout import lines_of
from billing.documents.wording.explanations import explain, takes_back
from billing.insights.billed import Billed
from billing.models import Component, InvoiceLine
from core.money import ZERO, cents
from core.periods import DAY
from portal.customer.tenant import Tenant, tenant_view
from portal.customer.usage_charts import clock_labels, day_label
from portal.ui.charts import Chart, Colour, Series
from portal.ui.downloads import render_with_charts


@tenant_view
def connection(request: HttpRequest, tenant: Tenant, number: str, ean: str) -> HttpResponse:
    invoice = get_object_or_404(tenant.invoices(), number=number)
    lines = list(lines_of(invoice).filter(ean=ean))
    if not lines:
        raise Http404
    site = invoice.particulars["sites"][str(lines[0].supply_id)]
    total = sum((line.amount for line in lines), ZERO)
    context = {"invoice": invoice, "lines": lines, "site": site, "site_name": site["site_name"] or ean, "total": total}
    return render(request, "customer/invoice_connection.html", context)


def _line(tenant: Tenant, number: str, position: int) -> InvoiceLine:
    return get_object_or_404(lines_of(get_object_or_404(tenant.invoices(), number=number)), position=position)


def _trail(tenant: Tenant, line: InvoiceLine) -> dict[str, object]:
    invoice = line.invoice
    site = invoice.particulars["sites"].get(str(line.supply_id), {})
    return {
        "line": line,
        "invoice": invoice,
        "site_name": site.get("site_name") or line.ean,
        "site_url": tenant.url("invoice-connection", invoice.number, line.ean) if line.ean else "",
    }


def _billed(line: InvoiceLine) -> Billed | None:
    """A line that only takes an earlier one back stands on no data of its own."""
    return Billed.of(line) if line.owed_quantity and not takes_back(line) else None


def _volumes(line: InvoiceLine, values: list[Decimal | None]) -> Series:
    feeds_in = line.component == Component.FEED_IN
    colour: Colour = "sun" if feeds_in else "gas" if line.detail == "gas" else "primary"
    return Series(_("Feed-in") if feeds_in else _("Offtake"), values, line.get_unit_display(), 3, colour=colour)


@tenant_view
def line(request: HttpRequest, tenant: Tenant, number: str, position: int) -> HttpResponse:
    line = _line(tenant, number, position)
    context = _trail(tenant, line) | {
        "later": tenant.lines().filter(corrects=line).select_related("invoice").first(),
        "has_questions": line.requests.exists(),
        "explanation": explain(line),
    }
    if billed := _billed(line):
        whole = billed.whole()
        context |= {
            "chart": _days_chart(tenant, billed),
            "whole": whole,
            "adds_up": cents(whole.amount) == line.owed_amount,
        }
    return render_with_charts(request, "customer/line.html", context)


def _days_chart(tenant: Tenant, billed: Billed) -> Chart:
    line = billed.line
    days = list(line.period.dates())
    parts = [billed.day(day) for day in days]
    series = [_volumes(line, [part.volume for part in parts])]
    if line.corrects and (earlier := _billed(line.corrects)):
        before = [earlier.day(day).volume if day in earlier.line.period else None for day in days]
        if before != series[0].values:
            series.append(Series(_("Billed earlier"), before, line.get_unit_display(), 3, "step", "price"))
    return Chart(
        key="days",
        title=_("Day by day, as it was billed"),
        subtitle=_("Choose a day to see its intervals."),
        label_heading=_("Day"),
        labels=[day_label(day) for day in days],
        ticks=[str(day.day) for day in days],
        links=[tenant.url("line-day", line.invoice.number, line.position, day) for day in days],
        series=[*series, Series(_("Amount"), [part.amount for part in parts], "€", 4, "table")],
        estimated={position for position, part in enumerate(parts) if part.estimated},
    )


@tenant_view
def day(request: HttpRequest, tenant: Tenant, number: str, position: int, day: date) -> HttpResponse:
    line = _line(tenant, number, position)
    billed = _billed(line)
    if billed is None or day not in line.period:
        raise Http404
    parts, unit = list(billed.intervals(day)), line.get_unit_display()
    series = [_volumes(line, [part.volume if part.counts else None for part in parts])]
    if billed.is_priced_per_interval:
        prices = [part.market_price for part in parts]
        series.append(Series(_("Day-ahead price"), prices, "€/MWh", 2, "step", "price", second_axis=True))
    series += [
        Series(_("Price"), [part.unit_price if part.counts else None for part in parts], f"€/{unit}", 6, "table"),
        Series(_("Amount"), [part.amount if part.counts else None for part in parts], "€", 6, "table"),
    ]
    chart = Chart(
        key="intervals",
        title=_("Interval by interval, as it was billed"),
        subtitle=""
        if all(part.counts for part in parts)
        else _("The empty intervals are on the line of the other register."),
        label_heading=_("Start time"),
        labels=clock_labels([part.start for part in parts]),
        series=series,
        estimated={position for position, part in enumerate(parts) if part.estimated},
        table_is_open=True,
    )

    def link(other: date) -> str:
        return tenant.url("line-day", number, position, other) if other in line.period else ""

    context = {
        "chart": chart,
        "part": billed.day(day),
        "heading": date_format(day, "l j F Y"),
        "period_name": date_format(day, "BRIEF_DAY"),
        "earlier": link(day - DAY),
        "later": link(day + DAY),
    }
    return render_with_charts(request, "customer/line_day.html", _trail(tenant, line) | context)
