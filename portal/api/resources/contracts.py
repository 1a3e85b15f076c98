"""Customers and their contracts."""

from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from rest_framework import serializers

from contracts import models
from contracts.products import TERMS_FIELDS
from portal.api.endpoints import DetailEndpoint, Endpoint, ListEndpoint
from portal.api.fields import Number, OptionalText, Output, customer_filter
from portal.api.paging import PageQuery
from portal.api.scopes import Scope


class Address(Output):
    street = OptionalText()
    postcode = OptionalText()
    city = OptionalText()


class Customer(Output):
    number = serializers.CharField()
    name = serializers.CharField()
    kvk = OptionalText()
    vat_id = OptionalText()
    email = OptionalText(help_text="Where invoices are sent.")
    address = Address(source="*")
    purchase_order = OptionalText()
    payment_days = serializers.IntegerField()


class Terms(Output):
    """Excluding VAT, until the next version. A term is null if it was not agreed, or is not of this product."""

    valid_from = serializers.DateField()
    fixed_fee = Number(allow_null=True, help_text="€ a month per connection.")
    feed_in_fee = Number(allow_null=True, help_text="€ a month per connection.")
    netting = OptionalText(help_text="`volume`, `tax` or `none`.")
    gvo_price = Number(allow_null=True, help_text="€/MWh.")
    gvo_handling_fee = Number(allow_null=True, help_text="€/MWh.")
    procurement_months = serializers.IntegerField(allow_null=True)
    markup_normal = Number(allow_null=True)
    markup_off_peak = Number(allow_null=True)
    markup_single = Number(allow_null=True)
    markup_gas = Number(allow_null=True)
    markup_percent = Number(allow_null=True)
    capacity_price = Number(allow_null=True, help_text="€ per Nm³/h a year.")
    purchase_fee = Number(allow_null=True)
    gvo_premium = Number(allow_null=True)

    def to_representation(self, terms: models.Terms) -> dict[str, Any]:
        applying = ("valid_from", *TERMS_FIELDS[terms.contract.product])
        return {name: value if name in applying else None for name, value in super().to_representation(terms).items()}


class FixedPrices(Output):
    """€ per kWh or Nm³ excluding VAT, until the next row."""

    valid_from = serializers.DateField()
    normal = Number(allow_null=True)
    off_peak = Number(allow_null=True)
    single = Number(allow_null=True)
    gas = Number(allow_null=True)
    feed_in = Number(allow_null=True)


class Contract(Output):
    reference = serializers.CharField()
    customer = serializers.CharField(source="customer.number")
    product = serializers.ChoiceField(models.Product.values)
    start_date = serializers.DateField()
    end_date = serializers.DateField()
    notice_end_date = serializers.DateField(allow_null=True, help_text="The last day, once notice has been given.")
    terms = Terms(many=True)
    prices = FixedPrices(many=True, help_text="Only for the product `fixed`.")


class CustomerQuery(PageQuery):
    name = serializers.CharField(source="name__icontains", required=False, max_length=200, help_text="A part of it.")


class ContractQuery(PageQuery):
    customer = customer_filter()
    product = serializers.ChoiceField(models.Product.values, required=False)


class _Customers(Endpoint):
    subject, scope = "Customers and contracts", Scope.READ_CONTRACTS
    serializer_class = Customer


class CustomerList(_Customers, ListEndpoint):
    """List customers."""

    operation, query_class = "list_customers", CustomerQuery

    def rows(self, **path: Any) -> QuerySet[models.Customer]:
        return self.access.customers().filter(**self.filters).order_by("pk")


class CustomerDetail(_Customers, DetailEndpoint):
    """One customer."""

    operation = "get_customer"

    def find(self, **path: Any) -> models.Customer:
        return get_object_or_404(self.access.customers(), **path)


class _Contracts(Endpoint):
    subject, scope = "Customers and contracts", Scope.READ_CONTRACTS
    serializer_class = Contract

    def contracts(self) -> QuerySet[models.Contract]:
        return self.access.contracts().select_related("customer").prefetch_related("terms", "prices")


class ContractList(_Contracts, ListEndpoint):
    """List contracts with their terms."""

    operation, query_class = "list_contracts", ContractQuery

    def rows(self, **path: Any) -> QuerySet[models.Contract]:
        return self.contracts().filter(**self.filters).order_by("pk")


class ContractDetail(_Contracts, DetailEndpoint):
    """One contract."""

    operation = "get_contract"

    def find(self, **path: Any) -> models.Contract:
        return get_object_or_404(self.contracts(), **path)
