from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from billing.models import Hold
from billing.queries.deadlines import awaiting_final_settlement
from billing.queries.readiness import setting_on
from contracts.models import Supply, SupplySettings
from contracts.queries.attorney import missing_powers_of_attorney
from market.models import Commodity
from portal.office.columns import CustomerColumn, DayColumn, link, with_note
from portal.office.lists import SearchFilter, Table, choice_filter, customer_filter
from portal.office.pages import url
from portal.templatetags.ui import badge
from portal.ui.columns import NumberColumn, cell_class


def supply_cell(supply: Supply) -> str:
    return with_note(link(url("supply", supply.pk), supply.connection.ean), supply.site_name)


def listed_supplies() -> QuerySet[Supply]:
    today = timezone.localdate()
    return (
        Supply.objects.select_related("connection", "contract__customer")
        .annotate(
            metering=setting_on(today, "metering"),
            annual_volume=setting_on(today, "annual_volume"),
            is_held=Exists(Hold.objects.filter(supply=OuterRef("pk"))),
        )
        .order_by("connection__ean", "start_date")
    )


class SupplyColumn(tables.Column):
    """For a table of supplies."""

    def __init__(self) -> None:
        super().__init__(_("connection"), "connection__ean")

    def render(self, record: Supply) -> str:
        return supply_cell(record)

    def value(self, value: str) -> str:
        return value


class SupplyTable(Table):
    connection = SupplyColumn()
    site_name = tables.Column(_("site name"), visible=False)
    customer = CustomerColumn("contract__customer")
    contract = tables.Column(
        _("contract"),
        order_by="contract__reference",
        linkify=lambda value: url("contract", value.pk),
        attrs=cell_class("nowrap wide-only"),
    )
    commodity = tables.Column(_("commodity"), "connection__commodity")
    metering = tables.Column(_("metering"), visible=False)
    annual_volume = NumberColumn(_("contracted volume a year"), places=0, wide_only=True)
    start_date = DayColumn(_("From"), wide_only=True)
    end_date = DayColumn(_("Through"), wide_only=True)
    is_held = tables.Column(_("status"))

    def render_contract(self, record: Supply) -> str:
        return record.contract.reference

    def render_commodity(self, record: Any) -> str:
        return with_note(record.connection.get_commodity_display(), self.render_metering(record.metering))

    def value_commodity(self, record: Supply) -> str:
        return record.connection.get_commodity_display()

    def render_metering(self, value: str) -> str:
        return str(SupplySettings.Metering(value).label)

    def render_is_held(self, record: Any) -> str:
        return badge(*self._status(record))

    def value_is_held(self, record: Any) -> str:
        return self._status(record)[0]

    def _status(self, supply: Any) -> tuple[str, str]:
        today = timezone.localdate()
        if supply.is_held:
            return gettext("Held"), "bad"
        if today in supply.period:
            return str(_STATUSES["current"]), "good"
        return str(_STATUSES["coming" if today < supply.start_date else "ended"]), ""


_STATUSES = {
    "current": pgettext_lazy("supply", "Supplied"),
    "coming": pgettext_lazy("supply", "Not yet started"),
    "ended": pgettext_lazy("supply", "Ended"),
    "held": _("Held"),
    "unsettled": _("Awaits its final settlement"),
    "attorney": _("Power of attorney or waiver missing"),
}


def _with_status(rows: QuerySet[Any], _name: str, status: str) -> QuerySet[Any]:
    today = timezone.localdate()
    conditions = {
        "current": Q(start_date__lte=today) & ~Q(end_date__lt=today),
        "coming": Q(start_date__gt=today),
        "ended": Q(end_date__lt=today),
        "held": Q(is_held=True),
        "unsettled": Q(pk__in=awaiting_final_settlement(today).values("pk")),
        "attorney": Q(pk__in=missing_powers_of_attorney(today).values("pk")),
    }
    return rows.filter(conditions[status])


class ContractSupplyFilter(django_filters.FilterSet):
    q = SearchFilter(
        "connection__ean",
        "site_name",
        "connection__street",
        "connection__city",
        "contract__customer__name",
        hint=_("EAN, site or address"),
    )
    commodity = choice_filter("connection__commodity", _("commodity"), Commodity.choices)
    metering = choice_filter("metering", _("metering"), SupplySettings.Metering.choices)
    status = choice_filter("end_date", _("status"), list(_STATUSES.items()), method=_with_status)


class SupplyFilter(ContractSupplyFilter):
    customer = customer_filter("contract__customer__number")
