from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.admin.widgets import AdminDateWidget
from django.http import HttpRequest
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from contracts.admin.base import (
    CONFIRMATION,
    CorrectionForm,
    Form,
    ListingInline,
    OperationAdmin,
    OwnedAdmin,
    actor,
    add_link,
    changed,
    confirmation,
    given,
)
from contracts.models import Advance, Connection, Supply, SupplySettings
from contracts.operations.supplies import (
    SUPPLY_LABELS,
    NewSupply,
    add_supply,
    change_connection,
    change_supply,
    end_supply,
)
from contracts.values import editable_fields

_DATES = ["start_date", "end_date", "feed_in_since"]
_DOCUMENTS = ["power_of_attorney_date", "waiver_date"]
_TAKEOVER = ["billed_from", *(name for name in editable_fields(Supply) if name.startswith("opening_"))]
_BASIC_SETTINGS = ["size", "metering", "registers", "annual_volume"]
_OTHER_SETTINGS = [name for name in editable_fields(SupplySettings) if name not in _BASIC_SETTINGS]
_FOLDED = {"classes": ["collapse"]}

NEW_SUPPLY_FIELDSETS: Any = [
    (None, {"fields": ["ean", "commodity", "site_name", *_BASIC_SETTINGS, *_DATES]}),
    (_("More settings"), {"fields": ["amount", *_OTHER_SETTINGS, *_DOCUMENTS], **_FOLDED}),
    (_("Taken over from another system"), {"fields": _TAKEOVER, **_FOLDED}),
]


class NewSupplyForm(forms.ModelForm[Supply]):
    start_date = forms.DateField(
        label=_("First day of supply"),
        required=False,
        widget=AdminDateWidget,
        help_text=_("Leave empty to start with the contract."),
    )

    def new_supply(self) -> NewSupply:
        return NewSupply(
            connection=given(self, ["ean", "commodity"]),
            settings=given(self, editable_fields(SupplySettings)),
            supply=given(self, editable_fields(Supply)),
            advance=self.cleaned_data["amount"],
        )


NewSupplyForm.declared_fields |= {
    **forms.fields_for_model(Connection, ["ean", "commodity"]),
    **forms.fields_for_model(SupplySettings, editable_fields(SupplySettings)),
    **forms.fields_for_model(Advance, ["amount"]),
}


class SupplyListing(ListingInline):
    model = Supply
    fields = ["connection", "contract", "site_name", "start_date", "end_date"]

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).select_related("connection", "contract").order_by("start_date", "pk")


class SettingsListing(ListingInline):
    model = SupplySettings
    fields = ["valid_from", *_BASIC_SETTINGS, "tax_regime", "tax_cluster"]


class AdvanceListing(ListingInline):
    model = Advance
    fields = ["valid_from", "amount"]


@admin.register(Connection)
class ConnectionAdmin(OperationAdmin[Connection]):
    list_display = ["ean", "commodity", "street", "city"]
    list_filter = ["commodity"]
    search_fields = ["ean", "street", "postcode", "city"]
    fields = ["ean", "commodity", "street", "postcode", "city", "max_power"]
    readonly_fields = ["ean", "commodity"]
    inlines = [SupplyListing]

    def has_add_permission(self, request: HttpRequest) -> bool:
        """A connection comes in with its first contract."""
        return False

    def save_model(self, request: HttpRequest, obj: Connection, form: Form, change: bool) -> None:
        change_connection(connection=obj, values=changed(form, editable_fields(Connection)), by=actor(request))


@admin.register(Supply)
class SupplyAdmin(OwnedAdmin[Supply]):
    owner_field = "contract"
    list_display = ["connection", "site_name", "customer", "contract", "start_date", "end_date"]
    list_filter = ["contract__product", "connection__commodity"]
    list_select_related = ["connection", "contract__customer"]
    ordering = ["connection__ean", "start_date"]
    search_fields = ["connection__ean", "site_name", "contract__reference", "contract__customer__name"]

    def get_form(self, request: HttpRequest, obj: Supply | None = None, change: bool = False, **kwargs: Any) -> Any:
        return super().get_form(request, obj, change, form=CorrectionForm if obj else NewSupplyForm, **kwargs)

    def get_fieldsets(self, request: HttpRequest, obj: Supply | None = None) -> Any:
        if not obj:
            return NEW_SUPPLY_FIELDSETS
        return [
            (None, {"fields": ["connection", "contract", *_DATES, *_DOCUMENTS, "additions"]}),
            (_("The customer's own labels"), {"fields": SUPPLY_LABELS}),
            (_("Taken over from another system"), {"fields": _TAKEOVER, **({} if obj.billed_from else _FOLDED)}),
            CONFIRMATION,
        ]

    def get_readonly_fields(self, request: HttpRequest, obj: Supply | None = None) -> list[str]:
        return ["connection", "contract", "additions"] if obj else []

    def get_inlines(self, request: HttpRequest, obj: Supply | None) -> Any:
        return [SettingsListing, AdvanceListing] if obj else []

    @admin.display(description=_("customer"), ordering="contract__customer__number")
    def customer(self, supply: Supply) -> str:
        return str(supply.contract.customer)

    @admin.display(description=_("Add"))
    def additions(self, supply: Supply) -> str:
        settings = add_link(SupplySettings, supply, _("Settings from a date"))
        return format_html("{}<br>{}", settings, add_link(Advance, supply, _("Advance from a date")))

    def save_model(self, request: HttpRequest, obj: Supply, form: Form, change: bool) -> None:
        if isinstance(form, NewSupplyForm):
            add_supply(contract=self.owner(request, obj), new=form.new_supply(), by=actor(request))
            return
        values = changed(form, editable_fields(Supply))
        if values.keys() == {"end_date"}:
            end_supply(supply=obj, last_day=obj.end_date, by=actor(request), reason=form.cleaned_data["reason"])
        else:
            change_supply(supply=obj, values=values, **confirmation(request, form))
