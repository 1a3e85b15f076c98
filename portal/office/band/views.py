from datetime import datetime
from functools import cached_property
from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import Min, Q, QuerySet
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from billing.models import BandProposal
from billing.operations.charges import charge_band, waive_band
from billing.operations.redrafting import redraft_customer
from core.errors import Refused
from core.formats import number
from market.models import Commodity
from portal.accounts.models import StaffRole
from portal.office.changes.pages import BuiltFormPage
from portal.office.columns import CustomerColumn, link, with_note
from portal.office.fields import SectionedForm, reason_field
from portal.office.lists import ListPage, SearchFilter, Table, choice_filter
from portal.office.models import BandForecast
from portal.office.pages import Action, Link, url
from portal.office.tasks import forecast_bands
from portal.templatetags.ui import badge
from portal.ui.columns import EuroColumn, NumberColumn


def unit_of(commodity: str) -> str:
    return "Nm³" if commodity == Commodity.GAS else "kWh"


class BandList(ListPage):
    title = _("Volume band")
    subtitle = _("Under MarktVast, offtake that is more than 5 percent off the contracted volume can be charged.")

    def tabs(self) -> list[Link]:
        return [Link(_("Proposals"), url("band-proposals")), Link(_("Forecast"), url("band-forecasts"))]


class ProposalTable(Table):
    contract = tables.Column(_("contract"), order_by="contract__reference")
    customer = CustomerColumn("contract__customer")
    year = tables.Column(_("year"))
    commodity = tables.Column(_("commodity"))
    quantity = NumberColumn(_("Outside the band"), places=0, wide_only=True)
    amount = EuroColumn(_("amount"))
    status = tables.Column(_("status"))

    def render_contract(self, record: BandProposal) -> str:
        return link(url("band-proposal", record.pk), record.contract)

    def render_quantity(self, record: BandProposal) -> str:
        return f"{number(record.quantity, 0)} {unit_of(record.commodity)}"

    def render_status(self, record: BandProposal) -> str:
        return badge(record.get_status_display(), "warn" if record.status == BandProposal.Status.PROPOSED else "")


class ProposalFilter(django_filters.FilterSet):
    q = SearchFilter("contract__reference", "contract__customer__name", "contract__customer__number")
    status = choice_filter("status", _("status"), BandProposal.Status.choices)


class ProposalList(BandList):
    empty_text = _("No proposals")
    table_class = ProposalTable
    filterset_class = ProposalFilter

    def rows(self) -> QuerySet[BandProposal]:
        return BandProposal.objects.select_related("contract__customer").order_by("-year", "contract__reference")


class ProposalPage(BuiltFormPage):
    template_name = "office/band/proposal.html"
    required_role = StaffRole.VIEWER
    role_to_change = StaffRole.APPROVER
    success_message = _("The decision is recorded.")

    @cached_property
    def proposal(self) -> BandProposal:
        return get_object_or_404(BandProposal.objects.select_related("contract__customer"), pk=self.kwargs["pk"])

    def get_title(self) -> str:
        return f"{gettext('Volume band')} {self.proposal.year}, {self.proposal.get_commodity_display().lower()}"

    def get_subtitle(self) -> str:
        return f"{self.proposal.contract.customer} · {self.proposal.contract}"

    def breadcrumbs(self) -> list[Link]:
        return [Link(BandList.title, url("band-proposals"))]

    def unit(self) -> str:
        return unit_of(self.proposal.commodity)

    def build(self, form: SectionedForm) -> None:
        form.add("reason", reason_field())

    def perform(self, form: SectionedForm) -> str:
        proposal, reason = self.proposal, form.cleaned_data["reason"]
        if self.request.POST.get("amount") != str(proposal.amount):
            raise Refused(gettext("This proposal has changed or has already been decided. Look at it again."))
        (waive_band if "waive" in self.request.POST else charge_band)(proposal, by=self.user, reason=reason)
        redraft_customer(proposal.contract.customer_id, by=self.user)
        return url("band-proposal", proposal.pk)


class ForecastTable(Table):
    customer = CustomerColumn("contract__customer")
    contract = tables.Column(_("contract"), order_by="contract__reference")
    commodity = tables.Column(_("commodity"), visible=False)
    contracted = NumberColumn(_("Contracted"), places=0)
    measured = NumberColumn(_("Measured so far"), places=0, wide_only=True)
    expected = NumberColumn(_("Expected"), places=0)
    at_this_pace = NumberColumn(_("At this pace"), places=0, wide_only=True)
    percent = NumberColumn(_("Expected, of contracted"))
    outside = NumberColumn(_("Outside the band"), places=0)

    def render_contract(self, record: BandForecast) -> str:
        note = f"{record.get_commodity_display()} ({unit_of(record.commodity)})"
        return with_note(link(url("contract", record.contract_id), record.contract), note)

    def value_contract(self, record: BandForecast) -> str:
        return record.contract.reference

    def render_percent(self, record: BandForecast) -> str:
        return badge(f"{number(record.percent, 1)}%", "warn" if record.outside else "good")


_POSITIONS = {"above": Q(outside__gt=0), "below": Q(outside__lt=0), "within": Q(outside=0)}


class ForecastFilter(django_filters.FilterSet):
    q = SearchFilter("contract__reference", "contract__customer__name", "contract__customer__number")
    commodity = choice_filter("commodity", _("commodity"), Commodity.choices)
    position = choice_filter(
        "outside",
        _("Expected"),
        [("above", _("Above the band")), ("below", _("Below the band")), ("within", _("Within the band"))],
        method=lambda rows, _name, position: rows.filter(_POSITIONS[position]),
    )


class ForecastList(BandList):
    template_name = "office/band/forecasts.html"
    empty_text = _("No forecasts")
    table_class = ForecastTable
    filterset_class = ForecastFilter

    def rows(self) -> QuerySet[Any]:
        forecasts = BandForecast.objects.filter(year=timezone.localdate().year)
        return forecasts.select_related("contract__customer").order_by("-percent")

    def calculated_at(self) -> datetime | None:
        moment: datetime | None = self.rows().aggregate(moment=Min("calculated_at"))["moment"]
        return moment


class RefreshForecasts(Action):
    def perform(self) -> StrOrPromise:
        forecast_bands.delay()
        return _("The figures are being worked out. With many customers, reload this page in a while.")

    def back_url(self) -> str:
        return url("band-forecasts")
