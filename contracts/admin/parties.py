from typing import Any

from django.contrib import admin
from django.db.models import URLField
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from contracts.admin.base import (
    CONFIRMATION,
    CorrectionForm,
    Form,
    ListingInline,
    OperationAdmin,
    actor,
    add_link,
    changed,
    confirmation,
    given,
    page_of,
)
from contracts.models import Contract, Customer, Supplier
from contracts.operations.parties import add_customer, change_customer, save_supplier
from contracts.values import editable_fields


class ContractListing(ListingInline):
    model = Contract
    fields = ["product", "start_date", "end_date", "notice_date"]


@admin.register(Customer)
class CustomerAdmin(OperationAdmin[Customer]):
    form = CorrectionForm
    list_display = ["number", "name", "city", "email", "small_business_scheme"]
    list_filter = ["small_business_scheme"]
    search_fields = ["number", "name", "kvk", "city"]

    def get_fieldsets(self, request: HttpRequest, obj: Customer | None = None) -> Any:
        invoice_address = ["invoice_attention", "invoice_street", "invoice_postcode", "invoice_city"]
        invoicing = ["email", "purchase_order", "payment_days", "language", "e_invoice_format", *invoice_address]
        scheme = ["small_business_scheme", "small_business_start_date", "small_business_end_date"]
        fieldsets = [
            (None, {"fields": ["number", "name", "street", "postcode", "city", "kvk", "vat_id", "oin"]}),
            (_("Invoices"), {"fields": invoicing}),
            (_("VAT"), {"fields": scheme}),
        ]
        return [*fieldsets, CONFIRMATION, (None, {"fields": ["additions"]})] if obj else fieldsets

    def get_readonly_fields(self, request: HttpRequest, obj: Customer | None = None) -> list[str]:
        return ["number", "additions"] if obj else []

    def get_inlines(self, request: HttpRequest, obj: Customer | None) -> Any:
        return [ContractListing] if obj else []

    @admin.display(description=_("Add"))
    def additions(self, customer: Customer) -> str:
        return add_link(Contract, customer, _("New contract"))

    def save_model(self, request: HttpRequest, obj: Customer, form: Form, change: bool) -> None:
        if change:
            change_customer(
                customer=obj, values=changed(form, editable_fields(Customer)), **confirmation(request, form)
            )
        else:
            obj.pk = add_customer(values=given(form, editable_fields(Customer)), by=actor(request)).pk


@admin.register(Supplier)
class SupplierAdmin(OperationAdmin[Supplier]):
    formfield_overrides = {URLField: {"assume_scheme": "https"}}

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def get_object(self, request: HttpRequest, object_id: str, from_field: str | None = None) -> Supplier:
        return Supplier.load()

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return redirect(page_of(Supplier.load()))

    def save_model(self, request: HttpRequest, obj: Supplier, form: Form, change: bool) -> None:
        save_supplier(values=changed(form, editable_fields(Supplier)), by=actor(request))
