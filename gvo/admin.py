from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from contracts.admin.base import Form, OperationAdmin, actor
from gvo.models import EmissionFactor, GvoSettings
from gvo.operations.reference import remove_emission_factor, save_reference


@admin.register(EmissionFactor)
class EmissionFactorAdmin(OperationAdmin[EmissionFactor]):
    list_display = ["year", "kind", "kg_per_mwh", "source"]
    list_filter = ["year", "kind"]

    def save_model(self, request: HttpRequest, obj: EmissionFactor, form: Form, change: bool) -> None:
        save_reference(row=obj, by=actor(request))

    def has_delete_permission(self, request: HttpRequest, obj: EmissionFactor | None = None) -> bool:
        return self.has_change_permission(request, obj)

    def delete_model(self, request: HttpRequest, obj: EmissionFactor) -> None:
        remove_emission_factor(factor=obj, by=actor(request))


@admin.register(GvoSettings)
class GvoSettingsAdmin(OperationAdmin[GvoSettings]):
    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return redirect("admin:gvo_gvosettings_change", GvoSettings.load().pk)

    def get_object(self, request: HttpRequest, object_id: str, from_field: str | None = None) -> GvoSettings:
        return GvoSettings.load()

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def save_model(self, request: HttpRequest, obj: GvoSettings, form: Form, change: bool) -> None:
        save_reference(row=obj, by=actor(request))
