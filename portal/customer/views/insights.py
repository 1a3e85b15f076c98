"""Netting, and what the same year would have cost under other offers."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from functools import cache

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from billing.insights.netting import Position, Worth, may_net, positions
from billing.insights.offers import Outcome, alternative_of, compare
from billing.insights.parts import CustomerInputs, Group, in_parts
from billing.models import Component
from contracts.models import Offer
from contracts.queries.offers import offers_on
from core.money import ZERO
from core.periods import Period, add_months, month_start
from portal.customer.caching import in_steps
from portal.customer.selection import Portfolio
from portal.customer.tables import PAGE_SIZE
from portal.customer.tenant import Tenant, tenant_view
from portal.ui.charts import Chart, Colour, Series
from portal.ui.downloads import render_with_charts

_CONNECTIONS_PER_STEP = 8
_WORTH_FIGURES = (
    *("offtake", "feed_in", "netted", "surplus", "netting_credit", "feed_in_payment", "tax_saved"),
    *("with_netting", "payment_without_netting", "loss"),
)


@tenant_view
def netting(request: HttpRequest, tenant: Tenant) -> HttpResponse:
    portfolio, inputs = Portfolio(tenant), CustomerInputs(tenant.customer.pk)
    groups = [
        group
        for group in inputs.groups
        if any(may_net(supply) and supply.period.end > add_months(portfolio.today, -12) for supply in group)
    ]

    def compute(part: Sequence[Group]) -> list[Position]:
        usage = cache(lambda year: portfolio.part_of_year(year, inputs.connections_of(part)))

        def measured_until(group: Group) -> date | None:
            for year in reversed(portfolio.years):
                if months := usage(year).of(inputs.connections_of([group])).measured_months():
                    return add_months(months[-1], 1)
            return None

        return positions(inputs, part, measured_until)

    work = in_steps(
        request,
        tenant,
        ("netting", inputs.version, portfolio.version, portfolio.today),
        in_parts(groups, _CONNECTIONS_PER_STEP),
        compute,
    )
    ends = inputs.market.market.law.netting_ends
    context: dict[str, object] = {"work": work, "ends": ends, "has_ended": portfolio.today >= ends}
    if work.is_finished and groups:
        found = [position for part in work.results for position in part]
        names = {site.ean: site.name or site.ean for site in portfolio.sites}
        rows = sorted(((", ".join(names[ean] for ean in p.eans), p) for p in found), key=lambda row: row[0].casefold())
        running, last_year = _summed([p.running for p in found]), _summed([p.last_year for p in found])
        context |= {
            "page": Paginator(rows, PAGE_SIZE).get_page(request.GET.get("page")),
            "running": running,
            "last_year": last_year,
            "chart": last_year and _netting_chart(last_year),
        }
    return render_with_charts(request, "customer/netting.html", context)


def _summed(parts: Sequence[Worth | None]) -> dict[str, Decimal | int] | None:
    known = [part for part in parts if part]
    return {name: sum(getattr(part, name) for part in known) for name in _WORTH_FIGURES} if known else None


def _netting_chart(worth: dict[str, Decimal | int]) -> Chart:
    return Chart(
        key="netting",
        title=_("What your feed-in is worth"),
        subtitle=_("Your last twelve measured months at the tariffs of the time, without VAT."),
        label_heading=_("Rules"),
        labels=[_("With netting"), _("Without netting")],
        series=[
            Series(_("Netted with offtake"), [worth["netting_credit"], ZERO], "€", 2),
            Series(_("Energy tax saved"), [worth["tax_saved"], ZERO], "€", 2, colour="secondary"),
            Series(
                _("Feed-in payment"), [worth["feed_in_payment"], worth["payment_without_netting"]], "€", 2, colour="sun"
            ),
        ],
        horizontal=True,
    )


def _compared_period(portfolio: Portfolio) -> Period | None:
    """Last year; for a customer who was not supplied then, this year's measured months."""
    year = min(portfolio.today.year - 1, portfolio.years[-1])
    if year in portfolio.years:
        return Period.year(year)
    months = portfolio.year(portfolio.today.year).months(due_before=portfolio.due_before)
    until = max((number for number, usage in enumerate(months, 1) if usage.offtake is not None), default=0)
    new_year = date(portfolio.today.year, 1, 1)
    return Period(new_year, add_months(new_year, until)).overlap(Period(new_year, month_start(portfolio.due_before)))


@tenant_view
def what_if(request: HttpRequest, tenant: Tenant) -> HttpResponse:
    portfolio = Portfolio(tenant)
    offers, period = list(offers_on(portfolio.today)), _compared_period(portfolio)
    context: dict[str, object] = {"has_offers": bool(offers), "period": period}
    if offers and period:
        inputs = CustomerInputs(tenant.customer.pk)
        groups = [group for group in inputs.groups if any(supply.period.overlap(period) for supply in group)]
        work = context["work"] = in_steps(
            request,
            tenant,
            ("what if", inputs.version, portfolio.version, period, [alternative_of(offer) for offer in offers]),
            in_parts(groups, _CONNECTIONS_PER_STEP),
            lambda part: compare(inputs, part, period, offers),
        )
        if work.is_finished and groups:
            present, *others = (Outcome.total(parts) for parts in zip(*work.results, strict=True))
            left_out = len({supply.ean for group in groups for supply in group}) - present.priced
            if present.priced:
                context |= _comparison(present, list(zip(offers, others, strict=True))) | {"left_out": left_out}
    return render_with_charts(request, "customer/what_if.html", context)


def _comparison(present: Outcome, offered: list[tuple[Offer, Outcome]]) -> dict[str, object]:
    usable = sorted(((offer, outcome) for offer, outcome in offered if outcome.priced), key=lambda pair: pair[1].net)
    outcomes = [present, *(outcome for _offer, outcome in usable)]
    names = [_("Your contract"), *(offer.name for offer, _outcome in usable)]
    kinds: list[tuple[str, Colour, tuple[str, ...]]] = [
        (_("Energy"), "primary", ("supply", "netting", "gvo")),
        (_("Fixed costs"), "grey", ("fixed", "feed_in_fixed", "capacity")),
        (_("Taxes"), "secondary", ("energy_tax", "ode", "tax_reduction")),
        (_("Feed-in"), "sun", ("feed_in", "gvo_credit")),
    ]
    series = [
        Series(label, [sum((o.by_component[c] for c in components), ZERO) for o in outcomes], "€", 2, colour=colour)
        for label, colour, components in kinds
    ]
    return {
        "present": present,
        "names": names,
        "outcomes": outcomes,
        "offers": [
            {"offer": offer, "net": o.net, "saving": present.net - o.net, "staying": present.priced - o.priced}
            for offer, o in usable
        ],
        "unsuitable": [offer.name for offer, outcome in offered if not outcome.priced],
        "components": [
            (component.label, [outcome.by_component[component] for outcome in outcomes])
            for component in Component
            if any(outcome.by_component[component] for outcome in outcomes)
        ],
        "chart": Chart(
            key="offers",
            title=_("The same use, priced differently"),
            label_heading=_("Terms"),
            labels=names,
            series=[
                *(each for each in series if any(each.values)),
                Series(_("Total"), [o.net for o in outcomes], "€", 2, "table"),
            ],
            horizontal=True,
        ),
    }
