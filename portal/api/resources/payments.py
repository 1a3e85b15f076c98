"""What is still to be paid or refunded."""

from typing import Any

from django.db.models import QuerySet
from django.utils import timezone
from rest_framework import serializers

from billing.receivables import models
from billing.receivables.queries.balances import with_balance
from portal.api.endpoints import ListEndpoint
from portal.api.fields import Day, Number, OptionalText, Output, customer_filter
from portal.api.paging import PageQuery
from portal.api.resources.invoices import InvoiceEndpoint


class OpenItem(Output):
    customer = serializers.CharField(source="customer.number")
    invoice = OptionalText(source="number", help_text="Null for money received on account.")
    date = serializers.DateField(source="item_date")
    due_date = serializers.DateField()
    amount = Number()
    open_amount = Number(help_text="Negative is owed to the customer.")
    by_direct_debit = serializers.BooleanField(source="direct_debit")


class Balance(Output):
    customer = serializers.CharField(source="number")
    open_amount = Number(help_text="Credits deducted. Negative is owed to the customer.")
    overdue_amount = Number(help_text="Past its due date, and not being collected.")


class OpenItemQuery(PageQuery):
    customer = customer_filter()
    due_through = Day(source="due_date__lte", required=False)


class BalanceQuery(PageQuery):
    customer = customer_filter("number")


class OpenItemList(InvoiceEndpoint, ListEndpoint):
    """List what is open, by due date."""

    operation, serializer_class, query_class = "list_open_items", OpenItem, OpenItemQuery

    def rows(self, **path: Any) -> QuerySet[models.OpenItem]:
        items = self.access.own(models.OpenItem.objects.open()).select_related("customer")
        return items.filter(**self.filters).order_by("due_date", "pk")


class BalanceList(InvoiceEndpoint, ListEndpoint):
    """What is open in all, per customer."""

    operation, serializer_class, query_class = "list_balances", Balance, BalanceQuery

    def rows(self, **path: Any) -> QuerySet[Any]:
        return with_balance(self.access.customers(), today=timezone.localdate()).filter(**self.filters).order_by("pk")
