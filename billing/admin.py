"""The billing settings, and a read-only look at invoices and runs. The back office is where they are worked on."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from billing.models import BillingSettings, Invoice, Run
from billing.operations.settings import save_billing_settings
from contracts.admin.base import Form, OperationAdmin, actor


@admin.register(BillingSettings)
class BillingSettingsAdmin(OperationAdmin[BillingSettings]):
    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return redirect("admin:billing_billingsettings_change", 1)

    def get_object(self, request: HttpRequest, object_id: str, from_field: str | None = None) -> BillingSettings:
        return BillingSettings.load()

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def save_model(self, request: HttpRequest, obj: BillingSettings, form: Form, change: bool) -> None:
        save_billing_settings(values=form.cleaned_data, by=actor(request))


class ReadOnlyAdmin(OperationAdmin[Any]):
    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


@admin.register(Invoice)
class InvoiceAdmin(ReadOnlyAdmin):
    list_display = ["__str__", "customer", "kind", "month", "issue_date", "total"]
    list_filter = ["kind"]
    list_select_related = ["customer"]
    search_fields = ["number", "customer__number", "customer__name"]
    fields = ["number", "customer", "kind", "start_date", "end_date", "issue_date", "due_date", "net", "vat", "total"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Invoice]:
        return super().get_queryset(request).defer("particulars")


@admin.register(Run)
class RunAdmin(ReadOnlyAdmin):
    list_display = fields = ("month", "mode", "started_at", "finished_at")
    list_filter = ["mode"]
