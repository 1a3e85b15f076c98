"""What customers wait for, and the dates in their contracts."""

from collections.abc import Iterator
from datetime import date, timedelta

from django.utils.text import Truncator
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from billing.models import BandProposal, CustomerRequest
from billing.queries import deadlines
from billing.queries.procurement_desk import all_periods, positions
from contracts.models import Contract, Product, Supply
from contracts.queries.attorney import missing_powers_of_attorney
from core.formats import euro
from portal.accounts.models import StaffRole
from portal.office.columns import day_text
from portal.office.pages import Link, url
from portal.office.procurement.views import period_url, status_of
from portal.office.worklist.items import Urgency, WorkItem, each_or_summed, urgency_of

_LOOK_AHEAD = timedelta(days=90)


def requests(today: date) -> Iterator[WorkItem]:
    yield from each_or_summed(
        CustomerRequest.objects.filter(status=CustomerRequest.Status.OPEN).select_related("customer").order_by("id"),
        lambda asked: WorkItem(
            Urgency.SOON,
            _("Requests"),
            f"{asked.get_kind_display()}: {asked.customer.name}",
            url("request", asked.pk),
            f"{day_text(asked.created_at)} {Truncator(asked.message).chars(140)}",
            icon="message",
        ),
        url("requests"),
    )


def band_proposals(today: date) -> Iterator[WorkItem]:
    proposed = BandProposal.objects.filter(status=BandProposal.Status.PROPOSED)
    yield from each_or_summed(
        proposed.select_related("contract__customer").order_by("-amount"),
        lambda proposal: WorkItem(
            Urgency.SOON,
            _("Volume band"),
            _("Charge or waive %(amount)s: %(customer)s")
            % {"amount": euro(proposal.amount), "customer": proposal.contract.customer.name},
            url("band-proposal", proposal.pk),
            f"{proposal.contract} · {proposal.get_commodity_display()} {proposal.year}",
            icon="scales",
        ),
        url("band-proposals", status=BandProposal.Status.PROPOSED),
    )


def final_settlements(today: date) -> Iterator[WorkItem]:
    def item(supply: Supply) -> WorkItem:
        due = supply.period.last + deadlines.FINAL_SETTLEMENT_WITHIN
        return WorkItem(
            urgency_of(due, today, now_within=7, soon_within=28),
            _("Final settlements"),
            _("Final settlement for %(customer)s") % {"customer": supply.contract.customer.name},
            url("supply", supply.pk),
            _("Supply to %(ean)s ended on %(day)s.") % {"ean": supply.connection.ean, "day": day_text(supply.end_date)},
            due_date=due,
            icon="clock",
        )

    yield from each_or_summed(deadlines.awaiting_final_settlement(today), item, url("supplies", status="unsettled"))


def terms_ending(today: date) -> Iterator[WorkItem]:
    def item(contract: Contract) -> WorkItem:
        return WorkItem(
            urgency_of(contract.end_date, today, now_within=0, soon_within=31),
            _("Contracts"),
            _("Contract %(contract)s of %(customer)s ends")
            % {"contract": contract, "customer": contract.customer.name},
            url("contract", contract.pk),
            _("It does not renew by itself, and later months will be held."),
            links=[
                Link(_("Extend the term"), url("contract-term", contract.pk), role=StaffRole.BILLING),
                Link(_("Add the next contract"), url("contract-successor", contract.pk), role=StaffRole.BILLING),
            ],
            due_date=contract.end_date,
            icon="contract",
        )

    horizon = today + _LOOK_AHEAD
    yield from each_or_summed(deadlines.ending_without_successor(horizon), item, url("contracts", last=horizon))

    for deadline in deadlines.notice_deadlines(by=horizon):
        title = ngettext(
            "%(count)s MarktVast contract renews unless notice is given",
            "%(count)s MarktVast contracts renew unless notice is given",
            deadline.contracts,
        ) % {"count": deadline.contracts}
        ending = {"first": date(deadline.year, 1, 1), "last": date(deadline.year, 12, 31)}
        target = url("contracts", product=Product.MARKTVAST, **ending)
        yield WorkItem(
            Urgency.LATER,
            _("Contracts"),
            title,
            target,
            due_date=deadline.day,
            icon="contract",
            count=deadline.contracts,
        )

    if count := missing_powers_of_attorney(today).count():
        title = ngettext(
            "%(count)s connection lacks its power of attorney or waiver",
            "%(count)s connections lack their power of attorney or waiver",
            count,
        ) % {"count": count}
        yield WorkItem(
            Urgency.LATER, _("Contracts"), title, url("supplies", status="attorney"), icon="contract", count=count
        )


def indices(today: date) -> Iterator[WorkItem]:
    started = [
        period for period in all_periods() if period.start_date < today and period.delivery_year >= today.year - 1
    ]
    titles = {"due": _("The index %(period)s can be fixed"), "lacking": _("Futures prices are missing for %(period)s")}
    for position in positions(started, today=today):
        if (status := status_of(position, today)) in titles:
            delivery = date(position.period.delivery_year, 1, 1)
            yield WorkItem(
                urgency_of(delivery, today, now_within=0, soon_within=60),
                _("Procurement"),
                titles[status] % {"period": position.period},
                period_url(position.period),
                due_date=delivery,
                icon="trend",
            )
