"""One customer's year, and each step towards closing it."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from django import forms
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from billing.documents.text import price
from billing.pricing import Pricer
from billing.rating.gvo import year_credit_lines
from billing.rating.lines import Line
from contracts.models import Customer, Supply
from core.errors import Refused
from core.formats import number
from core.money import from_thousandths
from gvo.operations.checks import YEARS
from gvo.operations.closing import close_year
from gvo.operations.decisions import accept_estimate, write_off_surplus
from gvo.operations.registry import confirm_cancellations
from gvo.queries.position import Position, position_from, settlements
from gvo.queries.proposals import Proposal, propose_cancellations
from gvo.queries.reconciliation import reconcile
from gvo.queries.scope2 import scope2
from gvo.queries.years import customer_years
from portal.accounts.models import StaffRole
from portal.office.fields import DayField, reason_field
from portal.office.gvo.years import cancellation_list, status_badge
from portal.office.pages import Action, FormPage, Link, Page, StaffView, url
from portal.ui.downloads import table_response

_ROWS = 25


class OfAYear(StaffView):
    @cached_property
    def customer(self) -> Customer:
        return get_object_or_404(Customer, pk=self.kwargs["customer_id"])

    @property
    def year(self) -> int:
        if self.kwargs["year"] not in YEARS:
            raise Http404
        return int(self.kwargs["year"])

    @cached_property
    def pricer(self) -> Pricer:
        return Pricer(self.customer.pk)

    @cached_property
    def position(self) -> Position:
        return position_from(self.pricer, self.customer, self.year, today=timezone.localdate())

    @cached_property
    def proposal(self) -> Proposal | None:
        return next(iter(propose_cancellations([self.position])), None)

    def back_url(self) -> str:
        return url("gvo-year", self.customer.pk, self.year)

    def about(self) -> dict[str, Any]:
        """What every operation on a year is given."""
        return {"year": self.year, "by": self.user, "today": timezone.localdate()}


class YearPage(OfAYear, Page):
    template_name = "office/gvo/year.html"

    def get_title(self) -> StrOrPromise:
        return _("GvO year %(year)s") % {"year": self.year}

    def get_subtitle(self) -> StrOrPromise:
        return str(self.customer)

    def breadcrumbs(self) -> Sequence[Link]:
        return [
            Link(_("Guarantees of origin"), url("gvo", year=self.year)),
            Link(self.customer.name, url("customer", self.customer.pk)),
        ]

    def actions(self) -> Sequence[Link]:
        return [
            Link(_("Lots"), url("gvo-lots", q=self.customer.number)),
            Link(_("Movements"), url("gvo-movements", customer=self.customer.number)),
            Link("Scope 2", url("gvo-scope2", self.customer.pk, self.year, format="xlsx"), "download"),
        ]

    def tabs(self) -> Sequence[Link]:
        years = customer_years(self.customer.pk, today=timezone.localdate())
        return [Link(str(year), url("gvo-year", self.customer.pk, year)) for year in years]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        position, customer = self.position, self.customer
        # Those that keep the year open come first.
        sites = Paginator(sorted(position.sites, key=lambda site: site.is_known), _ROWS).get_page(
            self.request.GET.get("page")
        )
        supplies = Supply.objects.in_bulk([site.supply_id for site in sites])
        differences = [
            found for found in reconcile(customer.pk, self.year, pricer=self.pricer) if found.needs_attention
        ]
        to_buy = self.proposal.short if self.proposal else 0
        new_movement = {"customer": customer.number, "delivery_year": self.year, "next": self.back_url()}
        return super().get_context_data(
            position=position,
            status=status_badge(position),
            sites=[(site, supplies[site.supply_id]) for site in sites],
            page=sites,
            credit_lines=[(line, _workings(line)) for line in year_credit_lines(position.closing)],
            to_buy=to_buy,
            differences=differences[:_ROWS],
            all_differences=url("gvo-differences", year=self.year, q=customer.number) if differences[_ROWS:] else "",
            settlements=settlements(customer.pk, self.year).order_by("-pk"),
            certificates=customer.certificates.filter(year=self.year),
            buy_url=url("gvo-movement-new", kind="purchased", quantity=to_buy, **new_movement),
            sell_url=url("gvo-movement-new", kind="sold", quantity=position.to_sell, **new_movement),
            **kwargs,
        )


def _workings(line: Line) -> str:
    earned, fee = (price(str(line.facts[name]), "MWh") for name in ("gvo_price", "handling_fee"))
    return f"{number(-line.quantity)} × ({earned} − {fee})"


class CancellationList(OfAYear):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return cancellation_list(request, self.year, [self.position])


class Scope2Download(OfAYear):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        report = scope2(self.customer, self.year, today=timezone.localdate())
        return table_response(request, f"scope 2 {self.customer.number} {self.year}", *report.table())


class YearFormPage(OfAYear, FormPage):
    def get_subtitle(self) -> StrOrPromise:
        return f"{self.customer} · {self.year}"

    def breadcrumbs(self) -> Sequence[Link]:
        return [
            Link(_("Guarantees of origin"), url("gvo", year=self.year)),
            Link(f"{self.customer.name} {self.year}", self.back_url()),
        ]


class ConfirmationForm(forms.Form):
    day = DayField(label=_("Cancelled in the registry on"))
    reference = forms.CharField(label=_("Registry reference"), max_length=100)
    proposal_key = forms.CharField(widget=forms.HiddenInput, required=False)


class ConfirmCancellations(YearFormPage):
    template_name = "office/gvo/cancel.html"
    title = _("Record the cancellations")
    form_class = ConfirmationForm

    def get_initial(self) -> dict[str, Any]:
        return {"day": timezone.localdate(), "proposal_key": self.proposal.key if self.proposal else ""}

    def form_invalid(self, form: Any) -> HttpResponse:
        # The page shows the proposal as it is now, so that is the one to confirm next.
        form.data = {**form.data.dict(), "proposal_key": self.get_initial()["proposal_key"]}
        return super().form_invalid(form)

    def perform(self, form: ConfirmationForm) -> str:
        confirm_cancellations(customer=self.customer, year=self.year, by=self.user, **form.cleaned_data)
        return self.back_url()


class EstimateForm(forms.Form):
    offtake = forms.DecimalField(
        label=_("Offtake in the whole year (kWh)"),
        min_value=0,
        max_value=10**11,
        decimal_places=3,
        help_text=_("It is not invoiced, and gives way to meter data once that is complete."),
    )
    reason = reason_field()


class AcceptEstimate(YearFormPage):
    title = _("Estimate the year’s offtake")
    form_class = EstimateForm

    @cached_property
    def supply(self) -> Supply:
        return get_object_or_404(Supply, pk=self.kwargs["supply_id"], contract__customer=self.customer)

    def get_subtitle(self) -> StrOrPromise:
        return f"{self.supply} · {self.year}"

    def get_initial(self) -> dict[str, Any]:
        sites = (site for site in self.position.sites if site.supply_id == self.supply.pk)
        return {"offtake": next((from_thousandths(site.expected) for site in sites), None)}

    def perform(self, form: EstimateForm) -> str:
        accept_estimate(supply=self.supply, **form.cleaned_data, **self.about())
        return self.back_url()


class ReasonForm(forms.Form):
    reason = reason_field()


class WriteOffSurplus(YearFormPage):
    title = _("Write off the surplus")
    form_class = ReasonForm
    required_role = StaffRole.APPROVER

    def get_subtitle(self) -> StrOrPromise:
        text = _("%(count)s MWh of the surplus has left the account unsold. Written off, it earns nothing.")
        return text % {"count": self.position.unsellable}

    def perform(self, form: ReasonForm) -> str:
        write_off_surplus(customer=self.customer, **form.cleaned_data, **self.about())
        return self.back_url()


class DraftSettlement(OfAYear, Action):
    issue = False

    def perform(self) -> StrOrPromise:
        closing = close_year(customer=self.customer, issue=self.issue, **self.about())
        if closing.reasons:
            raise Refused(*closing.reasons)
        if closing.certificate:
            return gettext("The year is closed, with certificate %(number)s.") % {"number": closing.certificate}
        return _("The settlement is drafted.") if closing.settlement else _("There is nothing to settle.")


class CloseYear(DraftSettlement):
    issue = True
    required_role = StaffRole.APPROVER
