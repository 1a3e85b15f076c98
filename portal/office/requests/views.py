from datetime import date
from functools import cached_property
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.text import Truncator
from django.utils.translation import gettext_lazy as _

from billing.models import CustomerRequest
from billing.operations.requests import LONGEST_MESSAGE, close_request
from contracts.models import Curtailment
from contracts.queries.notice import term_end_on
from core.errors import Refused
from core.formats import euro, number
from metering.models import Register
from portal.accounts.models import StaffRole
from portal.office.audit.wording import value_text
from portal.office.columns import CustomerColumn, DayColumn
from portal.office.lists import ListPage, SearchFilter, Table, choice_filter, customer_filter
from portal.office.pages import FormPage, Link, url
from portal.templatetags.ui import badge
from portal.ui.columns import cell_class

Kind = CustomerRequest.Kind

_DETAILS: dict[str, Any] = {
    "amount": _("advance (€ a month)"),
    "valid_from": _("valid from"),
    "date": _("date"),
    "notice_date": _("notice received on"),
    "last_day": _("last day of supply"),
    "strike_price": _("Strike price (€/MWh)"),
    **dict(Register.choices),
}


class RequestTable(Table):
    kind = tables.Column(_("kind"), linkify=lambda record: url("request", record.pk))
    customer = CustomerColumn()
    message = tables.Column(_("message"), attrs=cell_class("wrap wide-only"))
    created_at = DayColumn(_("asked at"))
    status = tables.Column(_("status"))

    def render_message(self, value: str) -> str:
        return Truncator(value).chars(120)

    def value_message(self, value: str) -> str:
        return value

    def render_status(self, record: CustomerRequest) -> str:
        return badge(record.get_status_display(), "" if record.closed_at else "warn")


class RequestFilter(django_filters.FilterSet):
    q = SearchFilter("customer__name", "message", "invoice__number")
    customer = customer_filter()
    kind = choice_filter("kind", _("kind"), Kind.choices)
    status = choice_filter("status", _("status"), CustomerRequest.Status.choices)


class RequestList(ListPage):
    title = _("Requests")
    subtitle = _("What customers asked or changed in the portal.")
    empty_text = _("No requests")
    table_class = RequestTable
    filterset_class = RequestFilter

    def rows(self) -> QuerySet[CustomerRequest]:
        return CustomerRequest.objects.select_related("customer")

    def default_filters(self) -> dict[str, str]:
        return {"status": CustomerRequest.Status.OPEN}


class AnswerForm(forms.Form):
    answer = forms.CharField(
        label=_("answer"),
        required=False,
        max_length=LONGEST_MESSAGE,
        widget=forms.Textarea({"rows": 5}),
        help_text=_("The customer sees this."),
    )


class RequestPage(FormPage):
    template_name = "office/requests/request.html"
    required_role = StaffRole.VIEWER
    form_class = AnswerForm
    success_message = _("The request is closed.")

    @cached_property
    def asked(self) -> CustomerRequest:
        requests = CustomerRequest.objects.select_related("customer", "contract", "supply__connection", "line")
        return get_object_or_404(requests, pk=self.kwargs["pk"])

    def get_title(self) -> str:
        return self.asked.get_kind_display()

    def get_subtitle(self) -> str:
        return str(self.asked.customer)

    def breadcrumbs(self) -> list[Link]:
        return [Link(RequestList.title, url("requests"))]

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        form.fields["answer"].required = self.asked.kind == Kind.QUESTION
        form.fields["answer"].error_messages["required"] = _("Write the customer an answer.")
        return form

    def details(self) -> list[tuple[object, str]]:
        def worded(name: str, value: Any) -> str:
            if name in ("amount", "strike_price"):
                return euro(value)
            return number(value) if name in Register.values else value_text(None, value)

        return [(_DETAILS.get(name, name), worded(name, value)) for name, value in self.asked.details.items()]

    def step(self) -> Link | None:
        """What staff still have to enter. A customer's advance or reading has taken effect already."""
        asked, contract, here = self.asked, self.asked.contract, url("request", self.asked.pk)
        if asked.kind == Kind.STRIKE_PRICE and asked.supply:
            if asked.supply.curtailments.filter(
                market=Curtailment.Market.DAY_AHEAD, start_date__gte=timezone.localdate(asked.created_at)
            ).exists():
                return None
            target = url("curtailment-new", asked.supply_id, strike_price=asked.details["strike_price"], next=here)
            return Link(_("Agree on curtailment"), target)
        if asked.kind != Kind.NOTICE or contract is None or contract.notice_date:
            return None
        notice_date, last_day = (date.fromisoformat(asked.details[name]) for name in ("notice_date", "last_day"))
        route = "contract-terminate" if last_day < term_end_on(contract, notice_date) else "notice"
        return Link(_("Enter notice"), url(route, contract.pk, notice_date=notice_date, last_day=last_day, next=here))

    def perform(self, form: AnswerForm) -> str:
        answer, declined = form.cleaned_data["answer"], "decline" in self.request.POST
        if declined and not answer:
            raise Refused(_("Write the customer an answer."))
        if not declined and self.step():
            raise Refused(_("Enter what was asked for first, or decline the request."))
        close_request(self.asked, answer=answer, declined=declined, by=self.user)
        return url("requests")
