from typing import Any

from django.contrib import admin
from django.contrib.admin.helpers import ACTION_CHECKBOX_NAME
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.utils.translation import gettext_lazy as _

from contracts.admin.base import Form, OperationAdmin, actor
from core.errors import Refused
from core.findings import accept_finding, resolve_finding
from core.models import Finding, Import, ImportMapping
from core.tables import ReadOptions
from metering.operations.estimates import fill_gap
from portal.imports.admin.base import ReadOnlyAdmin, for_each
from portal.imports.mappings import delete_mapping, save_mapping
from portal.imports.run import withdraw_import


@admin.register(Import)
class ImportAdmin(ReadOnlyAdmin[Import]):
    list_display = ["id", "__str__", "kind", "imported_at", "user", "new", "revised", "unchanged", "withdrawn_at"]
    list_display_links = ["id", "__str__"]
    list_filter = ["kind"]
    list_select_related = ["user"]
    search_fields = ["file_name", "=sha256"]
    date_hierarchy = "imported_at"
    actions = ["withdraw"]

    @admin.action(description=_("Withdraw these imports"), permissions=["act"])
    def withdraw(self, request: HttpRequest, entries: QuerySet[Import]) -> HttpResponse | None:
        if reason := request.POST.get("reason", "").replace("\0", "").strip():
            for_each(request, entries, lambda entry: withdraw_import(entry=entry, by=actor(request), reason=reason))
            return None
        context = {
            **self.admin_site.each_context(request),
            "title": _("Withdraw these imports"),
            "entries": entries,
            "checkbox_name": ACTION_CHECKBOX_NAME,
        }
        return TemplateResponse(request, "admin/withdraw_imports.html", context)


@admin.register(Finding)
class FindingAdmin(ReadOnlyAdmin[Finding]):
    list_display = ("code", "ean", "wording", "status", "origin")
    list_filter = ["status", "code"]
    list_select_related = ["origin"]
    search_fields = ["ean"]
    fields = [*list_display, "first_date", "last_date", "closed_at", "closed_by", "note"]
    actions = ["accept", "resolve", "estimate"]

    @admin.display(description=_("description"))
    def wording(self, finding: Finding) -> str:
        return finding.message

    @admin.action(description=_("Accept: the data is right"), permissions=["act"])
    def accept(self, request: HttpRequest, findings: QuerySet[Finding]) -> None:
        for_each(request, findings, lambda finding: accept_finding(finding=finding, by=actor(request)))

    @admin.action(description=_("Resolve: the data has been put right"), permissions=["act"])
    def resolve(self, request: HttpRequest, findings: QuerySet[Finding]) -> None:
        for_each(request, findings, lambda finding: resolve_finding(finding=finding, by=actor(request)))

    @admin.action(description=_("Fill these gaps with an estimate"), permissions=["act"])
    def estimate(self, request: HttpRequest, findings: QuerySet[Finding]) -> None:
        for_each(request, findings, lambda finding: fill_gap(finding=finding, by=actor(request)))


@admin.register(ImportMapping)
class ImportMappingAdmin(OperationAdmin[ImportMapping]):
    list_display = fields = ("name", "kind", "options")

    def get_readonly_fields(self, request: HttpRequest, obj: ImportMapping | None = None) -> Any:
        return ["name", "kind"] if obj else []

    def save_model(self, request: HttpRequest, obj: ImportMapping, form: Form, change: bool) -> None:
        given = obj.options or {}
        if not isinstance(given, dict):
            raise Refused(_('Give the options as names with values, such as {"unit": "kW"}.'))
        obj.pk = save_mapping(name=obj.name, kind=obj.kind, options=ReadOptions.from_dict(given), by=actor(request)).pk

    def has_delete_permission(self, request: HttpRequest, obj: ImportMapping | None = None) -> bool:
        return self.has_change_permission(request, obj)

    def delete_model(self, request: HttpRequest, obj: ImportMapping) -> None:
        delete_mapping(mapping=obj, by=actor(request))
