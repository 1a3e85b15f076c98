"""What has come in, taking it back, and the saved mappings."""

from functools import cached_property
from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils.html import format_html
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from core.models import Finding, Import, ImportMapping
from core.tables.options import CHOICES
from portal.accounts.models import StaffRole
from portal.imports.drop_folder import Dropped, refused_files
from portal.imports.mappings import delete_mapping
from portal.imports.run import can_withdraw, withdraw_import
from portal.office.changes.pages import BuiltFormPage
from portal.office.columns import DayColumn, link, with_note
from portal.office.fields import SectionedForm, reason_field
from portal.office.findings.views import FindingFilter, FindingTable
from portal.office.imports.forms import OPTION_LABELS
from portal.office.lists import DayFilter, ListPage, SearchFilter, Table, choice_filter
from portal.office.models import Upload
from portal.office.pages import Action, Link, Page, url
from portal.templatetags.ui import badge
from portal.ui.columns import NumberColumn, cell_class


def options_text(options: dict[str, Any]) -> str:
    def worded(name: str, value: Any) -> object:
        return ", ".join(value) if isinstance(value, list) else CHOICES.get(name, {}).get(value, value)

    known = (name for name in OPTION_LABELS if name in options)
    return "; ".join(f"{OPTION_LABELS[name]}: {worded(name, options[name])}" for name in known)


class ImportsSection(Page):
    title = _("Imports")

    def tabs(self) -> list[Link]:
        return [Link(_("Log"), url("imports")), Link(_("Saved mappings"), url("mappings"))]

    def actions(self) -> list[Link]:
        return [Link(_("Upload a file"), url("upload-new"), "upload", StaffRole.BILLING, primary=True)]


class ImportTable(Table):
    file_name = tables.Column(_("file"), attrs=cell_class("wrap"))
    kind = tables.Column(_("kind"), visible=False)
    imported_at = DayColumn(_("imported at"))
    user = tables.Column(_("who"), order_by="user__name", empty_values=(), attrs=cell_class("wide-only"))
    first_date = DayColumn(_("From"), wide_only=True)
    last_date = DayColumn(_("Through"), wide_only=True)
    new = NumberColumn(_("new values"))
    revised = NumberColumn(_("revised values"))
    withdrawn_at = DayColumn(_("withdrawn at"), visible=False)

    def render_file_name(self, record: Import) -> str:
        name = link(url("import", record.pk), record)
        if record.withdrawn_at:
            name = format_html("{} {}", name, badge(gettext("Withdrawn"), "warn"))
        return with_note(name, record.get_kind_display())

    def value_file_name(self, record: Import) -> str:
        return str(record)

    def render_user(self, record: Import) -> str:
        return str(record.user or gettext("System"))


class ImportFilter(django_filters.FilterSet):
    q = SearchFilter("file_name", "source", "user__name", hint=_("File, source or person"))
    kind = choice_filter("kind", _("kind"), Import.Kind.choices)
    first = DayFilter("imported_at", "date__gte", _("From"))
    last = DayFilter("imported_at", "date__lte", _("Through"))


class ImportList(ImportsSection, ListPage):
    template_name = "office/imports/list.html"
    table_class = ImportTable
    filterset_class = ImportFilter

    def rows(self) -> QuerySet[Import]:
        return Import.objects.select_related("user")

    def waiting(self) -> QuerySet[Upload]:
        return Upload.objects.exclude(status=Upload.Status.DONE).select_related("user").defer("sample", "result")[:10]

    def refused(self) -> list[Dropped]:
        return refused_files()[:10]


class AboutImport(Page):
    @cached_property
    def entry(self) -> Import:
        return get_object_or_404(Import.objects.select_related("user"), pk=self.kwargs["pk"])

    def breadcrumbs(self) -> list[Link]:
        return [Link(_("Imports"), url("imports")), Link(str(self.entry), url("import", self.entry.pk))]


class ImportPage(AboutImport, ListPage):
    template_name = "office/imports/import.html"
    empty_text = _("No findings")
    table_class = FindingTable
    filterset_class = FindingFilter

    def get_title(self) -> str:
        return str(self.entry)

    def get_subtitle(self) -> str:
        return self.entry.get_kind_display()

    def breadcrumbs(self) -> list[Link]:
        return super().breadcrumbs()[:-1]

    def actions(self) -> list[Link]:
        withdraw = Link(_("Withdraw this import"), url("import-withdraw", self.entry.pk), role=StaffRole.BILLING)
        return [withdraw] if can_withdraw(self.entry) else []

    def rows(self) -> QuerySet[Finding]:
        return self.entry.findings.select_related("origin")

    def chosen_options(self) -> str:
        return options_text(self.entry.options)


class WithdrawImport(AboutImport, BuiltFormPage):
    title = _("Withdraw this import")
    subtitle = _("Earlier values count again, and later imports stand. The next run corrects any invoices.")
    submit_label = _("Withdraw")
    success_message = _("The import is withdrawn.")

    def build(self, form: SectionedForm) -> None:
        form.add("reason", reason_field())

    def perform(self, form: SectionedForm) -> str:
        withdraw_import(entry=self.entry, by=self.user, reason=form.cleaned_data["reason"])
        return url("import", self.entry.pk)


class MappingTable(Table):
    name = tables.Column(_("name"))
    kind = tables.Column(_("kind"))
    options = tables.Column(_("options"), orderable=False, attrs=cell_class("wrap"))
    remove = tables.TemplateColumn(
        template_name="office/imports/remove_mapping.html",
        verbose_name=_("action"),
        orderable=False,
        exclude_from_export=True,
    )

    def render_options(self, value: dict[str, Any]) -> str:
        return options_text(value)


class MappingFilter(django_filters.FilterSet):
    q = SearchFilter("name")
    kind = choice_filter("kind", _("kind"), Import.Kind.choices)


class MappingList(ImportsSection, ListPage):
    empty_text = _("No mappings yet. You can save one when you confirm an upload.")
    table_class = MappingTable
    filterset_class = MappingFilter

    def rows(self) -> QuerySet[ImportMapping]:
        return ImportMapping.objects.all()


class DeleteMapping(Action):
    def perform(self) -> StrOrPromise:
        delete_mapping(mapping=get_object_or_404(ImportMapping, pk=self.kwargs["pk"]), by=self.user)
        return _("The mapping is deleted.")

    def back_url(self) -> str:
        return url("mappings")
