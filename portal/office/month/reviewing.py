"""Looking the drafts over, and issuing them."""

from decimal import Decimal
from functools import cached_property
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import Count, Max, Q, QuerySet, Sum
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.models import BillingSettings, Component, Invoice
from billing.models.invoices import Unit
from billing.operations.runs import start_issuing
from billing.queries.review import HAS_WARNINGS, Compared, Review, review, with_earlier_months
from billing.wording import warning_message
from core import formats
from portal.accounts.models import StaffRole
from portal.office.columns import CustomerColumn, link, month_text
from portal.office.lists import ListPage, SearchFilter, Table, choice_filter
from portal.office.month.base import MonthPage
from portal.office.pages import FormPage, Link, url
from portal.ui.columns import EuroColumn, cell_class

_VOLUMES: dict[tuple[str, str], Any] = {
    (Component.SUPPLY, Unit.KWH): _("Offtake (kWh)"),
    (Component.FEED_IN, Unit.KWH): _("Feed-in (kWh)"),
    (Component.SUPPLY, Unit.NM3): _("Gas (Nm³)"),
}


def month_drafts(month: Any) -> QuerySet[Invoice]:
    return Invoice.objects.drafts().filter(month=month, kind=Invoice.Kind.INVOICE)


class ReviewPage(MonthPage):
    template_name = "office/month/review.html"

    @cached_property
    def review(self) -> Review:
        return review(self.month)

    def groups(self) -> list[tuple[Any, list[dict[str, object]]]]:
        totals = self.review.totals
        volumes = [_row(_VOLUMES[key], compared) for key, compared in self.review.volumes.items()]
        amounts = [_row(Component(key).label, each, euros=True) for key, each in self.review.components.items()]
        amounts += [
            _row(_("Total excluding VAT"), totals["net"], euros=True) | {"is_total": True},
            _row(_("VAT"), totals["vat"], euros=True),
            _row(_("Total including VAT"), totals["total"], euros=True) | {"is_total": True},
        ]
        return [
            (_("Volumes"), [_row(_("Invoices and drafts"), totals["documents"]), *volumes]),
            (_("Amounts"), amounts),
        ]


def _row(label: object, compared: Compared, *, euros: bool = False) -> dict[str, object]:
    def worded(value: Decimal | None) -> str:
        return formats.euro(value) if euros else formats.number(value, 0)

    figures = (compared.now, compared.month_before, compared.year_before)
    return {"label": label, "compared": compared, "texts": [worded(figure) for figure in figures]}


class DraftTable(Table):
    chosen = tables.Column(_("Choose"), "pk", orderable=False, exclude_from_export=True)
    customer = CustomerColumn()
    draft = tables.Column(_("Draft"), "pk", attrs=cell_class("nowrap"))
    net = EuroColumn(_("excluding VAT"))
    month_before = EuroColumn(_("Month before"), wide_only=True)
    year_before = EuroColumn(_("Year before"), wide_only=True)
    total = EuroColumn(_("including VAT"))
    warnings = tables.Column(_("Warnings"), orderable=False, empty_values=([],), attrs=cell_class("wrap"))

    def render_chosen(self, record: Invoice) -> str:
        checkbox = '<input type="checkbox" name="draft" value="{}" form="chosen" aria-label="{}">'
        return format_html(checkbox, record.pk, record.customer.name)

    def render_draft(self, record: Invoice) -> str:
        return link(url("invoice", record.pk), record)

    def render_warnings(self, value: list[dict[str, Any]]) -> str:
        return format_html_join("", '<p class="warning-text">{}</p>', ((warning_message(each),) for each in value))


class DraftFilter(django_filters.FilterSet):
    q = SearchFilter("customer__name", "customer__number")
    warnings = choice_filter(
        "warnings",
        _("Warnings"),
        [("with", _("With warnings")), ("without", _("Without warnings"))],
        method=lambda rows, _name, which: rows.filter(HAS_WARNINGS if which == "with" else ~HAS_WARNINGS),
    )


class Drafts(MonthPage, ListPage):
    template_name = "office/month/drafts.html"
    empty_text = _("No drafts are waiting")
    table_class = DraftTable
    filterset_class = DraftFilter

    def rows(self) -> QuerySet[Invoice]:
        drafts = month_drafts(self.month).select_related("customer").defer("particulars")
        return with_earlier_months(drafts, self.month).order_by("customer__number")

    def get_table(self) -> Table:
        table = super().get_table()
        if not self.user.has_staff_role(StaffRole.APPROVER):
            table.columns.hide("chosen")
        return table


class IssueForm(forms.Form):
    # A draft whose amounts change gets a higher id, so this keeps out whatever was not counted on the page.
    through = forms.IntegerField(widget=forms.HiddenInput)
    accept_warnings = forms.BooleanField(
        label=_("I have looked at the warnings: issue those drafts too"),
        required=False,
        help_text=_("Otherwise they stay drafts."),
    )


class Issue(FormPage):
    """`?all=1` is every draft of the month; otherwise those named by `?draft=`."""

    template_name = "office/month/issue.html"
    required_role = role_to_change = StaffRole.APPROVER
    form_class = IssueForm
    subtitle = _("An issued invoice gets its number, goes to the customer and never changes again.")
    submit_label = _("Issue now")
    success_message = ""

    def get_title(self) -> str:
        return gettext("Issue the drafts for %(month)s") % {"month": month_text(self.kwargs["month"])}

    def breadcrumbs(self) -> list[Link]:
        return [Link(_("Drafts"), url("month-drafts", self.kwargs["month"]))]

    def drafts(self) -> QuerySet[Invoice]:
        drafts, asked = month_drafts(self.kwargs["month"]), self.request.GET
        ids = [int(text) for text in asked.getlist("draft") if text.isdecimal() and len(text) < 18]
        return drafts if "all" in asked else drafts.filter(pk__in=ids)

    @cached_property
    def chosen(self) -> dict[str, Any]:
        found = self.drafts().aggregate(
            count=Count("id"),
            sum=Sum("total"),
            with_warnings=Count("id", filter=HAS_WARNINGS),
            own=Count("id", filter=Q(drafted_by=self.user)),
            through=Max("id"),
        )
        return found | {"own": found["own"] if BillingSettings.load().second_person_issues else 0}

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        form.initial["through"] = self.chosen["through"]
        if not self.chosen["with_warnings"]:
            del form.fields["accept_warnings"]
        return form

    def perform(self, form: IssueForm) -> str:
        ids = list(self.drafts().filter(pk__lte=form.cleaned_data["through"]).values_list("pk", flat=True))
        run = start_issuing(ids, by=self.user, accept_warnings=form.cleaned_data.get("accept_warnings", False))
        return url("run", run.pk)
