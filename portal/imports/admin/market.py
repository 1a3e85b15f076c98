from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from contracts.admin.base import Form, OperationAdmin, actor
from core import formats
from core.money import from_thousandths
from core.series import PRICE_KNOWN
from market.models import DayPrice, NettingLaw, PowerPriceBlock, TaxRate, VatRate
from market.operations.day_prices import DAY_PRICES, enter_day_price
from market.operations.taxes import TAX_RATES, enter_tax_rate, remove_tax_rate, remove_vat_rate, save_law
from portal.imports.admin.base import ReadOnlyAdmin, RevisionAdmin, VersionFilter, for_each


@admin.register(TaxRate)
class TaxRateAdmin(RevisionAdmin[TaxRate]):
    revisions = TAX_RATES
    entered_fields = ("year", "commodity", "regime", "levy", "lower_limit", "rate", "checked_against")
    list_display = ["year", "commodity", "levy", "starts_at", "amount", "regime", "is_current"]
    list_filter = [VersionFilter, "year", "commodity", "levy", "regime"]
    ordering = ["-year", "commodity", "levy", "-regime", "lower_limit", "-id"]
    actions = ["remove"]

    def enter(self, request: HttpRequest, row: TaxRate) -> None:
        enter_tax_rate(rate=row, by=actor(request))

    # The fields' own labels are too wide for a list.
    @admin.display(description=pgettext_lazy("tax bracket", "from"), ordering="lower_limit")
    def starts_at(self, rate: TaxRate) -> str:
        return formats.number(rate.lower_limit)

    @admin.display(description=pgettext_lazy("tax bracket", "rate (€)"), ordering="rate")
    def amount(self, rate: TaxRate) -> str:
        return formats.number(rate.rate)

    @admin.action(description=_("Remove these brackets"), permissions=["change"])
    def remove(self, request: HttpRequest, rates: QuerySet[TaxRate]) -> None:
        highest_first = rates.filter(is_current=True).order_by("-lower_limit")
        for_each(request, highest_first, lambda rate: remove_tax_rate(rate=rate, by=actor(request)))


@admin.register(DayPrice)
class DayPriceAdmin(RevisionAdmin[DayPrice]):
    revisions = DAY_PRICES
    entered_fields = ("date", "product", "delivery_year", "price")
    list_display = [*entered_fields, "origin", "is_current"]
    list_filter = [VersionFilter, "product", "delivery_year"]
    list_select_related = ["origin"]
    ordering = ["-date", "product", "delivery_year", "-id"]
    date_hierarchy = "date"

    def enter(self, request: HttpRequest, row: DayPrice) -> None:
        enter_day_price(price=row, by=actor(request))


@admin.register(PowerPriceBlock)
class PowerPriceAdmin(ReadOnlyAdmin[PowerPriceBlock]):
    list_display = fields = ("__str__", "mean", "missing", "origin", "is_current")
    list_filter = [VersionFilter]
    list_select_related = ["origin"]
    ordering = ["-month", "-id"]

    @admin.display(description=_("Mean price (€/MWh)"))
    def mean(self, block: PowerPriceBlock) -> str:
        prices = block.prices()
        known = prices.price[prices.flags & PRICE_KNOWN > 0]
        return formats.number(from_thousandths(int(known.sum())) / len(known), 2)

    @admin.display(description=_("missing quarter-hours"))
    def missing(self, block: PowerPriceBlock) -> str:
        return formats.number(int((block.prices().flags & PRICE_KNOWN == 0).sum()))


@admin.register(VatRate)
class VatRateAdmin(OperationAdmin[VatRate]):
    list_display = ["valid_from", "percent"]

    def save_model(self, request: HttpRequest, obj: VatRate, form: Form, change: bool) -> None:
        save_law(law=obj, by=actor(request))

    def has_delete_permission(self, request: HttpRequest, obj: VatRate | None = None) -> bool:
        has_earlier = obj and VatRate.objects.filter(valid_from__lt=obj.valid_from).exists()
        return bool(has_earlier) and self.has_change_permission(request, obj)

    def delete_model(self, request: HttpRequest, obj: VatRate) -> None:
        remove_vat_rate(rate=obj, by=actor(request))


@admin.register(NettingLaw)
class NettingLawAdmin(OperationAdmin[NettingLaw]):
    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return redirect("admin:market_nettinglaw_change", NettingLaw.load().pk)

    def get_object(self, request: HttpRequest, object_id: str, from_field: str | None = None) -> NettingLaw:
        return NettingLaw.load()

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def save_model(self, request: HttpRequest, obj: NettingLaw, form: Form, change: bool) -> None:
        save_law(law=obj, by=actor(request))
