"""Connections, and their tariffs on a day."""

from typing import Any

from django.db.models import Prefetch, QuerySet
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext as _
from rest_framework import serializers

from billing.models.invoices import Unit
from billing.pricing import Pricer
from billing.rating.holds import Missing
from billing.rating.products.base import SpotTariff, Tariff
from billing.wording import hold_sentence
from contracts import models
from market.models import Commodity
from portal.api.endpoints import DetailEndpoint, Endpoint, ListEndpoint
from portal.api.errors import Problem
from portal.api.fields import Day, Ean, Input, Number, OptionalText, Output, customer_filter
from portal.api.paging import PageQuery
from portal.api.resources.contracts import Address
from portal.api.scopes import Scope


class UnitOfCommodity(serializers.ChoiceField):
    def __init__(self, source: str = "commodity") -> None:
        super().__init__([Unit.KWH.value, Unit.NM3.value], source=source)

    def to_representation(self, value: str) -> str:
        return Unit.NM3.value if value == Commodity.GAS else Unit.KWH.value


class SupplySettings(Output):
    """Until the next version."""

    valid_from = serializers.DateField()
    size = serializers.ChoiceField(models.SupplySettings.Size.values)
    metering = serializers.ChoiceField(models.SupplySettings.Metering.values)
    registers = serializers.ChoiceField(models.SupplySettings.Registers.values)
    hours = serializers.ChoiceField(models.SupplySettings.Hours.values, help_text="Which hours count as normal.")
    annual_volume = Number()
    annual_feed_in = Number(allow_null=True)


class Supply(Output):
    """A connection's time under one contract."""

    customer = serializers.CharField(source="contract.customer.number")
    contract = serializers.CharField(source="contract.reference")
    start_date = serializers.DateField()
    end_date = serializers.DateField(allow_null=True)
    feed_in_since = serializers.DateField(allow_null=True)
    site_name = OptionalText()
    group = OptionalText()
    cost_centre = OptionalText()
    purchase_order = OptionalText()
    settings = SupplySettings(many=True)


class Connection(Output):
    ean = Ean()
    commodity = serializers.ChoiceField(Commodity.values)
    unit = UnitOfCommodity()
    address = Address(source="*")
    supplies = Supply(many=True, source="own_supplies", help_text="A customer sees only its own.")


class ConnectionQuery(PageQuery):
    """Lookups on a supply."""

    customer = customer_filter("contract__customer__number")
    contract = serializers.CharField(source="contract__reference", required=False, max_length=40)
    commodity = serializers.ChoiceField(Commodity.values, source="connection__commodity", required=False)
    group = serializers.CharField(required=False, max_length=100)


class _Connections(Endpoint):
    subject, scope = "Connections", Scope.READ_CONTRACTS
    serializer_class = Connection

    def connections(self, **filters: Any) -> QuerySet[models.Connection]:
        own = self.access.supplies()
        shown = own.select_related("contract__customer").prefetch_related("settings").order_by("start_date")
        found = models.Connection.objects.filter(pk__in=own.filter(**filters).values("connection"))
        return found.prefetch_related(Prefetch("supplies", shown, to_attr="own_supplies")).order_by("pk")


class ConnectionList(_Connections, ListEndpoint):
    """List connections, also those no longer supplied."""

    operation, query_class = "list_connections", ConnectionQuery

    def rows(self, **path: Any) -> QuerySet[models.Connection]:
        return self.connections(**self.filters)


class ConnectionDetail(_Connections, DetailEndpoint):
    """One connection."""

    operation = "get_connection"

    def find(self, **path: Any) -> models.Connection:
        return get_object_or_404(self.connections(connection__ean=path["ean"]))


class RegisterTariff(Output):
    """€ per kWh or Nm³, excluding energy tax and VAT: either one price, or the day-ahead price plus a markup."""

    direction = serializers.ChoiceField(["offtake", "feed_in"])
    register = serializers.ChoiceField(["normal", "off_peak", "single", "gas"])
    price = Number(allow_null=True)
    day_ahead_markup = Number(allow_null=True, help_text="Added to each interval's day-ahead price; may be negative.")
    price_interval = serializers.ChoiceField(["hour", "quarter"], allow_null=True)


class Reason(Output):
    code = serializers.CharField()
    message = serializers.CharField()


class Tariffs(Output):
    ean = Ean(source="supply.connection.ean")
    date = serializers.DateField()
    contract = serializers.CharField(source="supply.contract.reference")
    product = serializers.ChoiceField(models.Product.values, source="supply.contract.product")
    unit = UnitOfCommodity("supply.connection.commodity")
    tariffs = RegisterTariff(many=True)
    unavailable = Reason(allow_null=True, help_text="Why there are none, such as an index that is not fixed yet.")


class TariffQuery(Input):
    date = Day(required=False, help_text="Today, if left out.")


class ConnectionTariffs(DetailEndpoint):
    """A connection's tariffs on one day of supply."""

    subject, operation, scope = "Connections", "get_tariffs", Scope.READ_CONTRACTS
    serializer_class, query_class = Tariffs, TariffQuery

    def find(self, **path: Any) -> dict[str, Any]:
        _connection, supplies = self.access.connection(path["ean"])
        day = self.query.get("date") or timezone.localdate()
        supply = next((each for each in supplies.select_related("contract", "connection") if day in each.period), None)
        if supply is None:
            raise Problem(404, _("You were not supplied on this connection on that day."))
        found: dict[str, Any] = {"supply": supply, "date": day, "tariffs": [], "unavailable": None}
        try:
            tariffs = Pricer(supply.contract.customer_id, supply_ids=[supply.pk]).tariffs(supply.pk, day)
        except Missing as missing:
            reason = {"code": missing.reason, "message": hold_sentence(missing.reason, missing.details)}
            return {**found, "unavailable": reason}
        return {**found, "tariffs": [_row(*key, tariff) for key, tariff in tariffs.items()]}


def _row(direction: str, register: str, tariff: Tariff | SpotTariff) -> dict[str, Any]:
    row = {"direction": direction, "register": register}
    if isinstance(tariff, Tariff):
        return {**row, "price": tariff.price}
    return {**row, "day_ahead_markup": tariff.markup, "price_interval": "hour" if tariff.hourly else "quarter"}
