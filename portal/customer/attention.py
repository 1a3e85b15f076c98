"""What the overview asks a customer to look at, most urgent first."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta

from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from billing.models import CustomerRequest, Hold
from billing.receivables.queries.balances import open_total, overdue_items
from contracts.models import SupplySettings
from contracts.queries.notice import notice_deadline
from core.formats import euro
from market.models import NettingLaw
from portal.customer.selection import Portfolio

_LOOK_AHEAD = timedelta(days=120)
_RECENT = timedelta(days=21)
_MOST_OF_A_KIND = 3


@dataclass(frozen=True)
class Point:
    tone: str
    icon: str
    title: str
    text: str
    url: str


def points(portfolio: Portfolio) -> list[Point]:
    sources = (_overdue, _readings, _contracts, _gaps, _answers, _netting)
    return [point for source in sources for point in source(portfolio)]


def _overdue(portfolio: Portfolio) -> Iterator[Point]:
    items = overdue_items(today=portfolio.today).filter(customer=portfolio.tenant.customer)
    if count := items.count():
        title = ngettext("One invoice is overdue", "%(count)s invoices are overdue", count) % {"count": count}
        text = _("%(amount)s is past its due date.") % {"amount": euro(open_total(items))}
        yield Point("bad", "euro", title, text, portfolio.tenant.url("invoices", status="open"))


def _readings(portfolio: Portfolio) -> Iterator[Point]:
    tenant = portfolio.tenant
    holds = Hold.objects.filter(customer=tenant.customer, reason="missing_reading", supply__isnull=False)
    for ean, name in holds.order_by("month").values_list("supply__connection__ean", "supply__site_name")[
        :_MOST_OF_A_KIND
    ]:
        title = _("Send us a meter reading for %(site)s") % {"site": name or ean}
        yield Point("warn", "plug", title, _("We need it for your invoice."), tenant.url("reading", ean))


def _contracts(portfolio: Portfolio) -> Iterator[Point]:
    tenant, today = portfolio.tenant, portfolio.today
    contracts = list(tenant.contracts().filter(end_date__gte=today, notice_date=None).order_by("end_date"))
    for contract in contracts[:_MOST_OF_A_KIND]:
        deadline, url = notice_deadline(contract), tenant.url("contract", contract.pk)
        figures = {"contract": contract.reference, "date": date_format(deadline or contract.end_date, "j F Y")}
        has_successor = any(other.start_date > contract.end_date for other in contracts)
        if deadline and today <= deadline <= today + _LOOK_AHEAD:
            title = _("Notice for contract %(contract)s is due by %(date)s") % figures
            yield Point("warn", "clock", title, _("Without notice it renews for a year on the same terms."), url)
        elif not deadline and not has_successor and contract.end_date <= today + _LOOK_AHEAD:
            title = _("Contract %(contract)s ends on %(date)s") % figures
            yield Point("warn", "clock", title, _("Contact us to agree on what follows."), url)


def _gaps(portfolio: Portfolio) -> Iterator[Point]:
    year = portfolio.latest_year
    lacking = set(portfolio.year(year).with_gaps(due_before=portfolio.due_before))
    if sites := [site for site in portfolio.sites if site.connection_id in lacking]:
        title = ngettext(
            "Meter data is missing for one connection", "Meter data is missing for %(count)s connections", len(sites)
        ) % {"count": len(sites)}
        tenant = portfolio.tenant
        url = tenant.url("connections", status="gaps") if sites[1:] else tenant.url("usage-year", year, of=sites[0].ean)
        yield Point("info", "alert", title, _("We never invoice missing data as zero: those days follow later."), url)


def _answers(portfolio: Portfolio) -> Iterator[Point]:
    closed = portfolio.tenant.customer.requests.exclude(status=CustomerRequest.Status.OPEN).exclude(answer="")
    if count := closed.filter(closed_at__gte=timezone.now() - _RECENT).count():
        title = ngettext("We have answered your request", "We have answered %(count)s requests", count) % {
            "count": count
        }
        yield Point("good", "message", title, "", portfolio.tenant.url("requests"))


def _netting(portfolio: Portfolio) -> Iterator[Point]:
    ends, tenant = NettingLaw.load().netting_ends, portfolio.tenant
    producing = tenant.supplies().filter(feed_in_since__isnull=False, settings__size=SupplySettings.Size.SMALL)
    if portfolio.today < ends and producing.exclude(end_date__lt=ends).exists():
        title = _("Netting ends on %(date)s") % {"date": date_format(ends, "j F Y")}
        yield Point("info", "swap", title, _("See what that means on your own data."), tenant.url("netting"))
