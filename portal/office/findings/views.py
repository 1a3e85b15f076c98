from functools import cached_property
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from billing.operations.redrafting import redraft_customer
from contracts.models import Supply
from core.findings import accept_finding, resolve_finding
from core.models import Finding
from metering.operations.estimates import can_fill, fill_gap
from portal.accounts.models import StaffRole
from portal.office.columns import DayColumn, link, with_note
from portal.office.lists import DayFilter, ListPage, SearchFilter, Table, choice_filter
from portal.office.pages import FormPage, Link, url
from portal.templatetags.ui import badge
from portal.ui.columns import cell_class


class FindingTable(Table):
    code = tables.Column(_("finding"), attrs=cell_class("wrap wide"))
    ean = tables.Column(_("EAN"), linkify=lambda value: url("search", q=value) if value else None)
    first_date = DayColumn(_("From"))
    last_date = DayColumn(_("Through"), wide_only=True)
    origin = tables.Column(_("import"), linkify=lambda value: url("import", value.pk), attrs=cell_class("wrap"))
    status = tables.Column(_("status"))

    def render_code(self, record: Finding) -> str:
        return with_note(link(url("finding", record.pk), record.get_code_display()), record.message)

    def render_origin(self, record: Finding) -> str:
        return str(record.origin)

    def render_status(self, record: Finding) -> str:
        return badge(record.get_status_display(), "warn" if record.status == Finding.Status.OPEN else "good")


class FindingFilter(django_filters.FilterSet):
    q = SearchFilter("ean", "origin__file_name", hint=_("EAN or file"))
    code = choice_filter("code", _("kind"), Finding.Code.choices)
    status = choice_filter("status", _("status"), Finding.Status.choices)
    first = DayFilter("last_date", "gte", _("From"))
    last = DayFilter("first_date", "lte", _("Through"))


class FindingList(ListPage):
    title = _("Findings")
    subtitle = _("Odd things in the data that came in. The data is stored, and is billed as it stands.")
    empty_text = _("No findings")
    table_class = FindingTable
    filterset_class = FindingFilter

    def rows(self) -> QuerySet[Finding]:
        return Finding.objects.select_related("origin")

    def default_filters(self) -> dict[str, str]:
        return {"status": Finding.Status.OPEN}


class DecisionForm(forms.Form):
    decision = forms.ChoiceField(label=_("What should happen?"), widget=forms.RadioSelect)
    note = forms.CharField(label=_("note"), required=False, max_length=500)


class FindingPage(FormPage):
    template_name = "office/finding.html"
    required_role = StaffRole.VIEWER
    form_class = DecisionForm
    success_message = _("The finding is dealt with.")

    @cached_property
    def finding(self) -> Finding:
        return get_object_or_404(Finding.objects.select_related("origin", "closed_by"), pk=self.kwargs["pk"])

    @cached_property
    def supplies(self) -> list[Supply]:
        supplies = Supply.objects.filter(connection__ean=self.finding.ean, start_date__lte=self.finding.last_date)
        return list(supplies.exclude(end_date__lt=self.finding.first_date).select_related("contract__customer"))

    def get_title(self) -> str:
        return self.finding.get_code_display()

    def get_subtitle(self) -> str:
        return self.finding.message

    def breadcrumbs(self) -> list[Link]:
        return [Link(FindingList.title, url("findings"))]

    def actions(self) -> list[Link]:
        target = url("upload-new", kind=self.finding.origin.kind)
        return [Link(_("Upload better data"), target, "upload", StaffRole.BILLING)]

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        form.fields["decision"].choices = [
            *([("fill", _("Fill the gap with an estimate"))] if can_fill(self.finding) else []),
            ("accept", _("Accept: the data is right")),
            ("resolve", _("Resolve: the data has been put right")),
        ]
        return form

    def perform(self, form: DecisionForm) -> str:
        decision, note = form.cleaned_data["decision"], form.cleaned_data["note"]
        if decision == "fill":
            fill_gap(finding=self.finding, by=self.user, reason=note)
            for supply in self.supplies:
                redraft_customer(supply.contract.customer_id, by=self.user)
        else:
            (accept_finding if decision == "accept" else resolve_finding)(finding=self.finding, by=self.user, note=note)
        return url("findings")
