from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from contracts.admin.base import Form, OperationAdmin, actor
from core import formats
from metering.models import IntervalBlock, Meter, ProfileYear, Reading, Register
from metering.operations.meters import exchange_meter, is_from_exchange, remove_meter, save_meter
from metering.operations.readings import READINGS, enter_reading, mark_rollover
from portal.imports.admin.base import ReadOnlyAdmin, RevisionAdmin, VersionFilter, for_each

_METER_FIELDS = ("connection", "installed_date", "serial", "factor", "digits")


@admin.register(Reading)
class ReadingAdmin(RevisionAdmin[Reading]):
    revisions = READINGS
    entered_fields = ("connection", "register", "date", "position", "is_estimate")
    list_display = [*entered_fields, "remark", "origin", "is_current"]
    list_filter = [VersionFilter, "register", "is_estimate"]
    list_select_related = ["connection", "origin"]
    search_fields = ["connection__ean"]
    autocomplete_fields = ["connection"]
    ordering = ["-date", "connection", "register", "-id"]
    actions = ["rollover"]

    def enter(self, request: HttpRequest, row: Reading) -> None:
        enter_reading(reading=row, by=actor(request))

    @admin.display(description=_("note"))
    def remark(self, reading: Reading) -> Any:
        return _("Meter exchange") if reading.is_closing else _("Rollover") if reading.rolled_over else ""

    @admin.action(description=_("Mark as a rollover"), permissions=["change"])
    def rollover(self, request: HttpRequest, readings: QuerySet[Reading]) -> None:
        for_each(request, readings, lambda reading: mark_rollover(reading=reading, by=actor(request)))


def _position_fields() -> dict[str, forms.Field]:
    return {
        f"{side}_{register.value}": forms.DecimalField(
            label=register.label, required=False, min_value=0, max_digits=15, decimal_places=3
        )
        for side in ("closing", "opening")
        for register in Register
    }


ExchangeForm = type("ExchangeForm", (forms.ModelForm,), _position_fields())


@admin.register(Meter)
class MeterAdmin(OperationAdmin[Meter]):
    """A new meter that comes with the readings of both is an exchange."""

    form = ExchangeForm
    list_display = _METER_FIELDS
    list_select_related = ["connection"]
    search_fields = ["connection__ean", "serial"]
    autocomplete_fields = ["connection"]

    def get_fieldsets(self, request: HttpRequest, obj: Meter | None = None) -> Any:
        titles = {
            "closing": _("For an exchange: the old meter's closing readings"),
            "opening": _("For an exchange: the new meter's opening readings"),
        }
        exchange = [
            (title, {"fields": [f"{side}_{register}" for register in Register.values], "classes": ["collapse"]})
            for side, title in titles.items()
        ]
        return [(None, {"fields": _METER_FIELDS}), *([] if obj else exchange)]

    def get_readonly_fields(self, request: HttpRequest, obj: Meter | None = None) -> list[str]:
        return ["connection"] if obj else []

    def save_model(self, request: HttpRequest, obj: Meter, form: Form, change: bool) -> None:
        closing, opening = (_positions(form, side) for side in ("closing", "opening"))
        if change or not (closing or opening):
            save_meter(meter=obj, by=actor(request))
            return
        obj.pk = exchange_meter(
            connection=obj.connection,
            date=obj.installed_date,
            closing=closing,
            opening=opening,
            serial=obj.serial,
            factor=obj.factor,
            digits=obj.digits,
            by=actor(request),
        ).pk

    def has_delete_permission(self, request: HttpRequest, obj: Meter | None = None) -> bool:
        return obj is not None and self.has_change_permission(request, obj) and not is_from_exchange(obj)

    def delete_model(self, request: HttpRequest, obj: Meter) -> None:
        remove_meter(meter=obj, by=actor(request))


def _positions(form: Form, side: str) -> dict[str, Decimal]:
    given = {register: form.cleaned_data[f"{side}_{register}"] for register in Register.values}
    return {register: position for register, position in given.items() if position is not None}


@admin.register(IntervalBlock)
class IntervalBlockAdmin(ReadOnlyAdmin[IntervalBlock]):
    list_display = fields = (
        "connection",
        "month",
        "offtake_total",
        "feed_in_total",
        "missing",
        "estimates",
        "origin",
        "is_current",
    )
    list_filter = [VersionFilter]
    list_select_related = ["connection", "origin"]
    search_fields = ["connection__ean"]
    ordering = ["-month", "-id"]
    show_full_result_count = False

    def get_queryset(self, request: HttpRequest) -> QuerySet[IntervalBlock]:
        return super().get_queryset(request).defer("data")

    @admin.display(description=_("offtake"))
    def offtake_total(self, block: IntervalBlock) -> str:
        return formats.volume(block.offtake, 3)

    @admin.display(description=_("feed-in"))
    def feed_in_total(self, block: IntervalBlock) -> str:
        return formats.volume(block.feed_in, 3)

    @admin.display(description=_("missing quarter-hours"))
    def missing(self, block: IntervalBlock) -> str:
        return formats.number(block.missing_offtake)

    @admin.display(description=_("estimated quarter-hours"))
    def estimates(self, block: IntervalBlock) -> str:
        return formats.number(block.estimated)


@admin.register(ProfileYear)
class ProfileAdmin(ReadOnlyAdmin[ProfileYear]):
    list_display = fields = ("category", "year", "missing", "origin", "is_current")
    list_filter = [VersionFilter, "year"]
    list_select_related = ["origin"]
    ordering = ["-year", "category", "-id"]

    @admin.display(description=_("missing days"))
    def missing(self, profile: ProfileYear) -> int:
        return int(profile.weights.count(None))
