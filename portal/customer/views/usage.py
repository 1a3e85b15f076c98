"""Offtake and feed-in, from years down to quarter-hours."""

from collections.abc import Iterator
from datetime import date

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from billing.consumption import prices as spot
from billing.consumption.quarters import MonthOfQuarters
from billing.consumption.usage import Usage
from core.dutch_calendar import quarter_start
from core.periods import DAY, Period, add_months
from portal.customer import usage_charts as charts
from portal.customer.caching import in_steps
from portal.customer.heat_map import heat_map, hours_by_day
from portal.customer.selection import Selection
from portal.customer.tenant import Tenant, tenant_view
from portal.ui.downloads import render_with_charts, table_response

# How many months of one connection a request may unpack.
_BLOCKS_PER_REQUEST = 200


def _select(request: HttpRequest, tenant: Tenant, year: int) -> Selection:
    selection = Selection.from_request(request, tenant)
    if year not in selection.portfolio.years:
        raise Http404
    return selection


def _latest_day(selection: Selection, period: Period) -> date:
    """Where to land when zooming in on a period."""
    portfolio = selection.portfolio
    if period.days <= 31:
        return max(period.start, min(period.last, portfolio.due_before))
    months = selection.year(period.start.year).months(due_before=portfolio.due_before)
    with_data = [month for month in period.months() if months[month.start.month - 1].offtake is not None]
    chosen = with_data[-1] if with_data else period
    return max(chosen.start, min(chosen.last, portfolio.due_before))


def _page(
    request: HttpRequest, selection: Selection, level: str, period: Period, context: dict[str, object]
) -> HttpResponse:
    day = _latest_day(selection, period)
    levels = [
        ("years", _("Years"), selection.url("usage-years")),
        ("year", _("Year"), selection.url("usage-year", day.year)),
    ]
    if selection.interval_count:
        levels += [
            ("month", _("Month"), selection.url("usage-month", day.year, day.month)),
            ("day", _("Day"), selection.url("usage-day", day)),
            ("heat-map", _("Heat map"), selection.url("usage-heat-map", day.year)),
        ]
    shared = {
        "selection": selection,
        "now": Usage(),
        "before": Usage(),
        "levels": [(label, url, name == level) for name, label, url in levels],
        "left_out": 0 if level in ("years", "year") else len(selection.sites) - selection.interval_count,
    }
    template = "customer/heat_map.html" if level == "heat-map" else "customer/usage.html"
    return render_with_charts(request, template, shared | context)


def _year_steps(selection: Selection, route: str, year: int) -> dict[str, object]:
    years = selection.portfolio.years
    return {
        "period_name": str(year),
        "earlier": selection.url(route, year - 1) if year - 1 in years else "",
        "later": selection.url(route, year + 1) if year + 1 in years else "",
    }


@tenant_view
def latest(request: HttpRequest, tenant: Tenant) -> HttpResponse:
    selection = Selection.from_request(request, tenant)
    return redirect(selection.url("usage-year", selection.portfolio.latest_year))


@tenant_view
def years(request: HttpRequest, tenant: Tenant) -> HttpResponse:
    selection = Selection.from_request(request, tenant)
    portfolio = selection.portfolio
    totals = [selection.year(year).total(due_before=portfolio.due_before) for year in portfolio.years]
    context = {"usage": Usage.total(totals), "charts": [charts.years_chart(selection, totals)]}
    return _page(request, selection, "years", Period.year(portfolio.latest_year), context)


@tenant_view
def year(request: HttpRequest, tenant: Tenant, year: int) -> HttpResponse:
    selection = _select(request, tenant, year)
    usage = selection.year(year)
    now, before = usage.against(selection.year(year - 1))
    drawn = [charts.year_chart(selection, year, with_prices=True)]
    if usage.peak() is not None:
        drawn.append(charts.peak_chart(selection, year))
    context = {
        "usage": usage.total(due_before=selection.portfolio.due_before),
        "now": now,
        "before": before,
        "year": year,
        "peak": usage.peak() if selection.interval_count == 1 else None,
        "awaiting_reading": usage.awaiting_reading(),
        "charts": drawn,
        "intervals_url": selection.url("usage-intervals", date(year, 1, 1), date(year, 12, 31)),
        "months_url": selection.url("usage-per-connection", year),
        **_year_steps(selection, "usage-year", year),
    }
    return _page(request, selection, "year", Period.year(year), context)


def _interval_figures(selection: Selection, quarters: MonthOfQuarters, period: Period) -> dict[str, object]:
    slots = quarters.slots(period)
    prices = None if selection.gas else spot.power_prices(quarters.month)
    peak = quarters.peak(slots)
    return {
        "usage": charts.usages_in(selection, quarters, [slots])[0],
        "peak": peak and peak[0],
        "peak_at": peak and quarter_start(peak[1]),
        "weighted_price": spot.weighted_price(quarters, prices, slots),
        "mean_price": spot.mean_price(prices, slots),
        "intervals_url": selection.url("usage-intervals", period.start, period.last),
    }


@tenant_view
def month(request: HttpRequest, tenant: Tenant, year: int, month: int) -> HttpResponse:
    selection = _select(request, tenant, year)
    if not 1 <= month <= 12:
        raise Http404
    if not selection.interval_count:
        return redirect(selection.url("usage-year", year))
    period = Period.month(date(year, month, 1))
    quarters = selection.quarters(period.start)

    def link(first: date) -> str:
        exists = first.year in selection.portfolio.years and first <= selection.portfolio.today
        return selection.url("usage-month", first.year, first.month) if exists else ""

    context = {
        "period_name": charts.month_label(period.start),
        "earlier": link(add_months(period.start, -1)),
        "later": link(period.end),
        "charts": [charts.month_chart(selection, quarters)],
        **_interval_figures(selection, quarters, period),
    }
    return _page(request, selection, "month", period, context)


@tenant_view
def day(request: HttpRequest, tenant: Tenant, day: date) -> HttpResponse:
    selection = _select(request, tenant, day.year)
    if not selection.interval_count:
        return redirect(selection.url("usage-year", day.year))
    period, quarters = Period(day, day + DAY), selection.quarters(day.replace(day=1))

    def link(other: date) -> str:
        exists = other.year in selection.portfolio.years and other <= selection.portfolio.today
        return selection.url("usage-day", other) if exists else ""

    context = {
        "period_name": date_format(day, "BRIEF_WEEKDAY"),
        "earlier": link(day - DAY),
        "later": link(day + DAY),
        "charts": [charts.day_chart(selection, quarters, day)],
        **_interval_figures(selection, quarters, period),
    }
    return _page(request, selection, "day", period, context)


@tenant_view
def year_heat_map(request: HttpRequest, tenant: Tenant, year: int) -> HttpResponse:
    selection = _select(request, tenant, year)
    if not selection.interval_count:
        return redirect(selection.url("usage-year", year))
    work = in_steps(
        request,
        tenant,
        ("heat map", selection.version, year),
        [month.start for month in Period.year(year).months()],
        lambda first: hours_by_day(selection.quarters(first)),
        at_once=max(1, _BLOCKS_PER_REQUEST // selection.interval_count),
    )
    context = {
        "work": work,
        "intervals_url": selection.url("usage-intervals", date(year, 1, 1), date(year, 12, 31)),
        **_year_steps(selection, "usage-heat-map", year),
    }
    if work.is_finished:
        drawn = heat_map(selection, year, work.results)
        context |= {"heat_map": drawn, "chart": drawn.table}
    return _page(
        request, selection, "heat-map", Period.month(min(date(year, 12, 1), selection.portfolio.due_before)), context
    )


@tenant_view
def intervals_file(request: HttpRequest, tenant: Tenant, first: date, last: date) -> HttpResponse:
    """Every interval of a period within one year, summed over the selection."""
    selection = _select(request, tenant, first.year)
    if not first <= last <= date(first.year, 12, 31):
        raise Http404

    def rows() -> Iterator[list[object]]:
        for part in Period.inclusive(first, last).months():
            quarters = selection.quarters(part.start.replace(day=1))
            prices = None if selection.gas else spot.power_prices(quarters.month)
            for day in part.dates():
                slots = quarters.slots(Period(day, day + DAY))
                step = quarters.step(slots)
                for start in range(slots.start, slots.stop, step):
                    if quarters.supplied[start]:
                        interval = slice(start, start + step)
                        began = quarter_start(quarters.first_quarter + start)
                        yield [began, 15 * step, *_cells(quarters.usage(interval)), spot.mean_price(prices, interval)]

    header = [_("Start time"), _("Minutes"), *_headings(selection), f"{_('Day-ahead price')} (€/MWh)"]
    return table_response(request, f"{selection.name} {first} {last}", header, rows())


@tenant_view
def per_connection_file(request: HttpRequest, tenant: Tenant, year: int) -> HttpResponse:
    selection = _select(request, tenant, year)
    usage, due_before = selection.year(year), selection.portfolio.due_before
    rows = (
        [site.ean, site.name, site.group, month.start, *_cells(volumes)]
        for site in selection.sites
        for month, volumes in zip(
            Period.year(year).months(), usage.of([site.connection_id]).months(due_before=due_before), strict=True
        )
        if volumes != Usage()
    )
    header = ["EAN", _("Site"), _("Group"), _("Month"), *_headings(selection)]
    return table_response(request, f"{selection.name} {year}", header, rows)


def _headings(selection: Selection) -> list[str]:
    volumes = (_("Offtake"), _("Offtake, normal"), _("Offtake, off-peak"), _("Feed-in"))
    return [*(f"{name} ({selection.unit})" for name in volumes), _("Remark")]


def _cells(usage: Usage) -> list[object]:
    remark = _("Data missing") if usage.incomplete else _("Estimated") if usage.estimated else None
    return [*charts.exact((usage.offtake, usage.normal, usage.off_peak, usage.feed_in)), remark]
