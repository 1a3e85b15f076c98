"""What contracts are priced on and compared with: procurement periods and offers."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from contracts.admin.base import Form, ListingInline, OperationAdmin, actor, changed, given
from contracts.admin.versions import terms_fieldsets
from contracts.models import FixedIndex, Offer, ProcurementPeriod, Product
from contracts.operations.offers import remove_offer, save_offer
from contracts.operations.procurement import ensure_procurement_period, fix_indices, set_procurement_dates
from contracts.products import PRICE_FIELDS
from contracts.queries.procurement import index_progress
from contracts.values import clean_day, editable_fields
from core import formats
from market.models import DayPrice


class IndexListing(ListingInline):
    model = FixedIndex
    fields = ["product", "value", "fixed_at", "is_current"]


@admin.register(ProcurementPeriod)
class ProcurementPeriodAdmin(OperationAdmin[ProcurementPeriod]):
    list_display = ["__str__", "start_date", "end_date", "base", "peak", "gas"]
    actions = ["fix"]

    def get_fields(self, request: HttpRequest, obj: ProcurementPeriod | None = None) -> Any:
        return ["delivery_year", "months", *(self.list_display[1:] if obj else [])]

    def get_readonly_fields(self, request: HttpRequest, obj: ProcurementPeriod | None = None) -> list[str]:
        if not obj:
            return []
        dates = ["start_date", "end_date"] if obj.indices.filter(is_current=True).exists() else []
        return ["delivery_year", "months", "base", "peak", "gas", *dates]

    def get_inlines(self, request: HttpRequest, obj: ProcurementPeriod | None) -> Any:
        return [IndexListing] if obj else []

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        limits = {"min_value": 2000, "max_value": 2100} if db_field.name == "delivery_year" else {}
        return super().formfield_for_dbfield(db_field, request, **kwargs, **limits)

    @admin.display(description=DayPrice.Product.POWER_BASE.label)
    def base(self, procurement: ProcurementPeriod) -> str:
        return _index(procurement, DayPrice.Product.POWER_BASE)

    @admin.display(description=DayPrice.Product.POWER_PEAK.label)
    def peak(self, procurement: ProcurementPeriod) -> str:
        return _index(procurement, DayPrice.Product.POWER_PEAK)

    @admin.display(description=DayPrice.Product.TTF.label)
    def gas(self, procurement: ProcurementPeriod) -> str:
        return _index(procurement, DayPrice.Product.TTF)

    @admin.action(description=_("Fix the indices that are ready"), permissions=["change"])
    def fix(self, request: HttpRequest, periods: QuerySet[ProcurementPeriod]) -> None:
        count = sum(len(fix_indices(period, today=timezone.localdate(), by=actor(request))) for period in periods)
        self.message_user(request, gettext("Indices fixed: %(count)s.") % {"count": count})

    def save_model(self, request: HttpRequest, obj: ProcurementPeriod, form: Form, change: bool) -> None:
        if not change:
            obj.pk = ensure_procurement_period(obj.delivery_year, obj.months).pk
        elif changed(form, ["start_date", "end_date"]):
            set_procurement_dates(obj, start_date=clean_day(obj.start_date), end_date=obj.end_date, by=actor(request))


def _index(procurement: ProcurementPeriod, product: str) -> str:
    if fixed := procurement.indices.filter(product=product, is_current=True).first():
        return gettext("%(price)s/MWh, fixed") % {"price": formats.euro(fixed.value, 3)}
    progress = index_progress(procurement, product, today=timezone.localdate())
    if progress.indication is None:
        return gettext("no prices yet")
    text = gettext("%(price)s/MWh, indication") % {"price": formats.euro(progress.indication, 3)}
    if progress.gaps:
        text += "; " + gettext("prices are missing from %(date)s") % {"date": f"{progress.gaps[0][0]:%d-%m-%Y}"}
    return text


@admin.register(Offer)
class OfferAdmin(OperationAdmin[Offer]):
    list_display = ["name", "product", "start_date", "end_date"]
    list_filter = ["product"]

    def get_fieldsets(self, request: HttpRequest, obj: Offer | None = None) -> Any:
        prices = (Product.FIXED.label, {"fields": PRICE_FIELDS, "classes": ["collapse"]})
        return [(None, {"fields": self.list_display}), *terms_fieldsets(), prices]

    def save_model(self, request: HttpRequest, obj: Offer, form: Form, change: bool) -> None:
        values = given(form, editable_fields(Offer))
        obj.pk = save_offer(offer=obj if change else None, values=values, by=actor(request)).pk

    def has_delete_permission(self, request: HttpRequest, obj: Offer | None = None) -> bool:
        return self.has_change_permission(request, obj)

    def delete_model(self, request: HttpRequest, obj: Offer) -> None:
        remove_offer(offer=obj, by=actor(request))
