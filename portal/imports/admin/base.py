from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from django.contrib import admin, messages
from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from contracts.admin.base import Form, OperationAdmin
from core.errors import Refused
from core.models import Revision
from core.revisions import Revisions

Row = TypeVar("Row", bound=Model)
Version = TypeVar("Version", bound=Revision)


def for_each(request: HttpRequest, rows: Iterable[Row], operation: Callable[[Row], object]) -> None:
    """Run an action's operation on each chosen row, and report the refusals."""
    done = 0
    for row in rows:
        try:
            operation(row)
            done += 1
        except Refused as refusal:
            messages.error(request, f"{row}: {' '.join(refusal.reasons)}")
    if done:
        messages.success(request, gettext("Rows handled: %(count)s.") % {"count": done})


class ReadOnlyAdmin(OperationAdmin[Row]):
    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Row | None = None) -> bool:
        return False

    def has_act_permission(self, request: HttpRequest) -> bool:
        """For actions: no field can be edited, but who may change these rows may act on them."""
        return super().has_change_permission(request)


class VersionFilter(admin.SimpleListFilter):
    title = _("versions")
    parameter_name = "versions"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("all", _("All versions"))]

    def choices(self, changelist: Any) -> Any:
        current, *others = super().choices(changelist)
        return [{**current, "display": _("Current values")}, *others]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return queryset if self.value() else queryset.filter(is_current=True)


class RevisionAdmin(OperationAdmin[Version]):
    """Editing adds a revision. Which input a row is cannot change, and neither can an earlier version."""

    revisions: Revisions[Version]
    entered_fields: tuple[str, ...]

    def enter(self, request: HttpRequest, row: Version) -> None:
        raise NotImplementedError

    def get_fields(self, request: HttpRequest, obj: Version | None = None) -> Any:
        return [*self.entered_fields, *(("origin", "is_current") if obj else ())]

    def get_readonly_fields(self, request: HttpRequest, obj: Version | None = None) -> list[str]:
        return [*(name.removesuffix("_id") for name in self.revisions.key), "origin", "is_current"] if obj else []

    def has_change_permission(self, request: HttpRequest, obj: Version | None = None) -> bool:
        return super().has_change_permission(request, obj) and (obj is None or obj.is_current)

    def save_model(self, request: HttpRequest, obj: Version, form: Form, change: bool) -> None:
        if form.has_changed():
            obj.pk, obj._state.adding = None, True
            self.enter(request, obj)

    def response_change(self, request: HttpRequest, obj: Version) -> HttpResponse:
        # The page that was edited now shows an earlier version.
        self.message_user(request, _("The change is saved."), messages.SUCCESS)
        return redirect(f"admin:{self.opts.app_label}_{self.opts.model_name}_changelist")
