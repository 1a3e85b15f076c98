"""A customer's guarantees of origin. A quantity is a number of GvOs, each for one MWh."""

from typing import Any

from django.db.models import Q, QuerySet, Sum, Value
from django.http import Http404
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext as _
from rest_framework import serializers

from contracts.models import Customer
from gvo import models
from gvo.queries import accounts
from gvo.queries.position import Position, Status, is_own_production, year_position
from gvo.queries.years import customer_years
from portal.api.endpoints import DetailEndpoint, Endpoint, ListEndpoint
from portal.api.fields import Day, Ean, Input, Month, Number, OptionalText, Output
from portal.api.paging import PageQuery
from portal.api.scopes import Scope


class GvoHolding(Output):
    """The account's share of one lot."""

    reference = OptionalText(source="lot.reference", help_text="The lot's, in the registry.")
    quantity = serializers.IntegerField()
    technology = OptionalText(source="lot.technology")
    country = OptionalText(source="lot.country")
    production_month = Month(source="lot.production_month")
    valid_through = serializers.DateField(source="lot.last_valid_date")
    is_own_production = serializers.SerializerMethodField()

    def get_is_own_production(self, holding: accounts.Holding) -> bool:
        return is_own_production(holding.lot, holding.holder_id)


class GvoMovement(Output):
    id = serializers.IntegerField()
    date = serializers.DateField()
    kind = serializers.ChoiceField(models.Movement.Kind.values)
    change = serializers.IntegerField(help_text="What it adds to this account, or takes from it.")
    quantity = serializers.IntegerField()
    technology = OptionalText()
    country = OptionalText()
    production_month = Month(allow_null=True)
    delivery_year = serializers.IntegerField(allow_null=True)
    ean = Ean(allow_null=True, help_text="The installation, for the customer's own production.")
    price = Number(allow_null=True, help_text="€/MWh, for a sale of the customer's own.")
    reference = OptionalText()
    reverses = serializers.IntegerField(source="reverses_id", allow_null=True)
    is_reversed = serializers.BooleanField()

    def to_representation(self, movement: Any) -> dict[str, Any]:
        """What the supplier paid, and another customer's installation, are not this customer's to see."""
        shown, kinds = super().to_representation(movement), models.Movement.Kind
        own_kind = movement.kind if movement.customer_id == movement.account_id else None
        if own_kind != kinds.SOLD:
            shown["price"] = None
        if own_kind not in (kinds.ISSUED, kinds.OWN_USE):
            shown["ean"] = None
        return shown


class GvoYear(Output):
    year = serializers.IntegerField()


class GvoPosition(GvoYear):
    customer = serializers.CharField(source="customer.number")
    status = serializers.ChoiceField(Status.values)
    deadline = serializers.DateField()
    is_complete = serializers.BooleanField(
        source="is_known", help_text="Until it is, `offtake_mwh` and `needed` go by what is measured so far."
    )
    offtake_mwh = Number()
    needed = serializers.IntegerField()
    produced = serializers.IntegerField()
    own_use = serializers.IntegerField()
    cancelled = serializers.IntegerField()
    sold = serializers.IntegerField()
    lapsed = serializers.IntegerField()
    to_cancel = serializers.IntegerField()
    credit = Number(help_text="What the year earns the customer as it stands, excluding VAT.")
    certificate = serializers.CharField(source="certificate.number", allow_null=True, help_text="The latest.")


class AccountQuery(Input):
    customer = serializers.CharField(required=False, max_length=40, help_text="A customer number. Staff must give it.")


class AccountPageQuery(AccountQuery, PageQuery):
    pass


class MovementQuery(AccountPageQuery):
    kind = serializers.ChoiceField(models.Movement.Kind.values, required=False)
    start_date = Day(source="date__gte", required=False)
    end_date = Day(source="date__lte", required=False)


class _Account(Endpoint):
    subject, scope = "GvOs and certificates", Scope.READ_GVO

    def customer(self) -> Customer:
        if "customer" in self.query:
            return get_object_or_404(self.access.customers(), number=self.query["customer"])
        if self.access.token.customer is None:
            raise serializers.ValidationError({"customer": [_("Give the number of a customer.")]})
        return self.access.token.customer


class HoldingList(_Account, ListEndpoint):
    """The GvOs in a customer's account that are still valid, those that lapse first on top."""

    operation, serializer_class, query_class = "list_gvo_holdings", GvoHolding, AccountPageQuery

    def rows(self, **path: Any) -> list[accounts.Holding]:
        return accounts.holdings(self.customer().pk, today=timezone.localdate())


class MovementList(_Account, ListEndpoint):
    """The movements of a customer's account, the newest first."""

    operation, serializer_class, query_class = "list_gvo_movements", GvoMovement, MovementQuery

    def rows(self, **path: Any) -> QuerySet[Any]:
        account = self.customer().pk
        filters = {lookup: value for lookup, value in self.filters.items() if lookup != "customer"}
        change = Sum("entries__quantity", filter=Q(entries__holder=account), default=0)
        movements = accounts.movements(account).filter(**filters).order_by("-date", "-pk")
        return movements.annotate(account_id=Value(account), change=change)


class YearList(_Account, ListEndpoint):
    """The years in which a customer has GvOs to account for, the latest first."""

    operation, serializer_class, query_class = "list_gvo_years", GvoYear, AccountPageQuery

    def rows(self, **path: Any) -> list[dict[str, int]]:
        return [{"year": year} for year in customer_years(self.customer().pk, today=timezone.localdate())]


class YearDetail(_Account, DetailEndpoint):
    """Where a customer's GvO year stands."""

    operation, serializer_class, query_class = "get_gvo_year", GvoPosition, AccountQuery

    def find(self, **path: Any) -> Position:
        customer, today = self.customer(), timezone.localdate()
        if path["year"] not in customer_years(customer.pk, today=today):
            raise Http404
        return year_position(customer, path["year"], today=today)
