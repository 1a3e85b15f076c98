"""Settings of the books. They change no booking, so the admin stores them itself, with an entry in the audit trail."""

from typing import Any, TypeVar

from django.contrib import admin
from django.db.models import Model
from django.http import HttpRequest
from django.utils.translation import gettext_noop

from billing.receivables.models import LedgerAccount, ReminderStep
from contracts.admin.base import actor
from core.audit import record

Row = TypeVar("Row", bound=Model)


class SettingAdmin(admin.ModelAdmin[Row]):
    actions: Any = None

    def has_delete_permission(self, request: HttpRequest, obj: Row | None = None) -> bool:
        return False

    def save_model(self, request: HttpRequest, obj: Row, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        changes = {name: [form.initial.get(name), form.cleaned_data[name]] for name in form.changed_data}
        record(gettext_noop("Changed a setting of the books"), obj, by=actor(request), changes=changes)


@admin.register(LedgerAccount)
class LedgerAccountAdmin(SettingAdmin[LedgerAccount]):
    list_display = ("purpose", "code", "name")
    list_editable = ("code", "name")
    readonly_fields = ("purpose",)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False


@admin.register(ReminderStep)
class ReminderStepAdmin(SettingAdmin[ReminderStep]):
    list_display = ("level", "tone", "days_overdue", "days_to_pay", "is_active", "is_automatic")

    def get_readonly_fields(self, request: HttpRequest, obj: ReminderStep | None = None) -> tuple[str, ...]:
        # Reminders that were sent name their step by its number.
        return ("level",) if obj else ()
