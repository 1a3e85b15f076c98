"""Terms, fixed prices, connection settings and advances: each a version that holds from a date."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from contracts.admin.base import CONFIRMATION, CorrectionForm, Form, OwnedAdmin, Row, actor, confirmation, given
from contracts.models import Advance, FixedPrice, Product, SupplySettings, Terms
from contracts.operations.contracts import change_terms, remove_prices, set_prices
from contracts.operations.supplies import change_settings, set_advance
from contracts.products import ALL_TERMS_FIELDS, PRICE_FIELDS, TERMS_FIELDS
from contracts.values import editable_fields
from contracts.versions import content
from core.periods import add_months


def terms_fieldsets() -> list[Any]:
    """For a form on which the product is still to be chosen: the terms, grouped by the products that have them."""
    groups = defaultdict(list)
    for name in ALL_TERMS_FIELDS:
        groups[tuple(product for product in Product if name in TERMS_FIELDS[product])].append(name)
    return [
        (_("All products"), {"fields": names})
        if len(products) == len(Product)
        else (", ".join(str(product.label) for product in products), {"fields": names, "classes": ["collapse"]})
        for products, names in groups.items()
    ]


class VersionAdmin(OwnedAdmin[Row]):
    form = CorrectionForm

    def value_fields(self, owner: Any) -> Sequence[str]:
        return editable_fields(self.model)

    def get_fieldsets(self, request: HttpRequest, obj: Row | None = None) -> Any:
        return [(None, {"fields": ["valid_from", *self.value_fields(self.owner(request, obj))]}), CONFIRMATION]

    def get_readonly_fields(self, request: HttpRequest, obj: Row | None = None) -> list[str]:
        return ["valid_from"] if obj else []

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        latest: Any = self.model._default_manager.filter(**{self.owner_field: self.owner(request, None)}).last()
        return {**(content(latest) if latest else {}), "valid_from": add_months(timezone.localdate(), 1)}

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        return super().change_view(request, object_id, form_url, {"show_save_and_continue": False})

    def get_model_perms(self, request: HttpRequest) -> dict[str, bool]:
        """Keeps it off the index: a version is reached from its owner's page."""
        return {}


@admin.register(Terms)
class TermsAdmin(VersionAdmin[Terms]):
    owner_field = "contract"

    def value_fields(self, owner: Any) -> Sequence[str]:
        return TERMS_FIELDS[owner.product]

    def save_model(self, request: HttpRequest, obj: Terms, form: Form, change: bool) -> None:
        contract, values = self.owner(request, obj), given(form, ALL_TERMS_FIELDS)
        change_terms(contract=contract, valid_from=obj.valid_from, values=values, **confirmation(request, form))


@admin.register(FixedPrice)
class FixedPriceAdmin(VersionAdmin[FixedPrice]):
    owner_field = "contract"

    def save_model(self, request: HttpRequest, obj: FixedPrice, form: Form, change: bool) -> None:
        contract, values = self.owner(request, obj), given(form, PRICE_FIELDS)
        set_prices(contract=contract, valid_from=obj.valid_from, values=values, **confirmation(request, form))

    def has_delete_permission(self, request: HttpRequest, obj: FixedPrice | None = None) -> bool:
        return self.has_change_permission(request, obj)

    def delete_model(self, request: HttpRequest, obj: FixedPrice) -> None:
        remove_prices(contract=obj.contract, valid_from=obj.valid_from, by=actor(request))


@admin.register(SupplySettings)
class SupplySettingsAdmin(VersionAdmin[SupplySettings]):
    owner_field = "supply"

    def save_model(self, request: HttpRequest, obj: SupplySettings, form: Form, change: bool) -> None:
        supply, values = self.owner(request, obj), given(form, editable_fields(SupplySettings))
        change_settings(supply=supply, valid_from=obj.valid_from, values=values, **confirmation(request, form))


@admin.register(Advance)
class AdvanceAdmin(VersionAdmin[Advance]):
    owner_field = "supply"

    def get_fieldsets(self, request: HttpRequest, obj: Advance | None = None) -> Any:
        return [(None, {"fields": ["valid_from", "amount"]})]

    def save_model(self, request: HttpRequest, obj: Advance, form: Form, change: bool) -> None:
        set_advance(supply=self.owner(request, obj), valid_from=obj.valid_from, amount=obj.amount, by=actor(request))
