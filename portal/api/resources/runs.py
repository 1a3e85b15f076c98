"""For staff: starting and following billing runs."""

from typing import Any

from django.db.models import Count, Q, QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _
from rest_framework import serializers
from rest_framework.response import Response

from billing import models
from billing.operations.runs import start_run
from contracts.models import Customer
from core.errors import Refused
from portal.api.endpoints import DetailEndpoint, ListEndpoint, WriteEndpoint
from portal.api.fields import Input, Month, OptionalText, Output, customer_filter
from portal.api.paging import PageQuery
from portal.api.resources.drafts import BillingEndpoint
from portal.api.scopes import Scope

OUTCOMES = models.RunItem.Outcome.values


class RunCounts(Output):
    """Customers by outcome."""

    pending = serializers.IntegerField()
    nothing = serializers.IntegerField()
    drafted = serializers.IntegerField()
    issued = serializers.IntegerField()
    failed = serializers.IntegerField()
    skipped = serializers.IntegerField(help_text="Nothing had changed for them, so they have no item.")


class Run(Output):
    id = serializers.IntegerField()
    month = Month()
    mode = serializers.ChoiceField(models.Run.Mode.values)
    accept_warnings = serializers.BooleanField(source="accepts_warnings")
    started_by = serializers.EmailField(source="started_by.email", allow_null=True)
    started_at = serializers.DateTimeField()
    finished_at = serializers.DateTimeField(allow_null=True, help_text="Null while it runs.")
    counts = RunCounts(source="*")


class NewRun(Input):
    month = Month(help_text="Billing is brought up to date through this month.")
    customers = serializers.ListField(
        child=serializers.CharField(max_length=40),
        required=False,
        min_length=1,
        max_length=1000,
        help_text="Customer numbers. All, if left out.",
    )
    issue = serializers.BooleanField(default=False, help_text="Issue the drafts too. Needs `invoices:issue` as well.")
    accept_warnings = serializers.BooleanField(default=False, help_text="Also issue drafts with warnings.")


class RunItem(Output):
    customer = serializers.CharField(source="customer.number")
    outcome = serializers.ChoiceField(OUTCOMES)
    draft = serializers.SerializerMethodField(help_text="Its id, until it is issued or replaced.")
    invoice = serializers.CharField(source="invoice.number", allow_null=True, help_text="Its number, once issued.")
    message = OptionalText(help_text="Why it failed, or why its draft was not issued.")
    finished_at = serializers.DateTimeField(allow_null=True)

    def get_draft(self, item: models.RunItem) -> int | None:
        return item.invoice.pk if item.invoice and not item.invoice.is_issued else None


class RunQuery(PageQuery):
    month = Month(required=False)


class RunItemQuery(PageQuery):
    customer = customer_filter()
    outcome = serializers.ChoiceField(OUTCOMES, required=False)


def _runs() -> QuerySet[Any]:
    counts = {outcome: Count("items", filter=Q(items__outcome=outcome)) for outcome in OUTCOMES}
    return models.Run.objects.select_related("started_by").annotate(**counts).order_by("-pk")


def _customer_ids(numbers: list[str]) -> list[int]:
    ids = dict(Customer.objects.filter(number__in=numbers).values_list("number", "pk"))
    if unknown := [number for number in numbers if number not in ids]:
        raise Refused(*(_("No customer has the number %(number)s.") % {"number": number} for number in unknown))
    return list(ids.values())


class RunList(BillingEndpoint, WriteEndpoint, ListEndpoint):
    """List billing runs, the newest first."""

    operation, serializer_class, query_class = "list_runs", Run, RunQuery
    write_operation, write_scope, write_statuses = "start_run", Scope.RUN_BILLING, (202,)
    body_class = NewRun

    def rows(self, **path: Any) -> QuerySet[Any]:
        return _runs().filter(**self.filters)

    def write(self, body: dict[str, Any], **path: Any) -> Response:
        """Start a billing run.

        Follow it at the address in `Location`. A second run for the same month invoices nothing twice.
        """
        if body["issue"]:
            self.access.require(Scope.ISSUE_INVOICES)
        run = start_run(
            body["month"],
            by=self.access.user,
            issue=body["issue"],
            accept_warnings=body["accept_warnings"],
            customer_ids=_customer_ids(body["customers"]) if "customers" in body else None,
        )
        response = self.answer(_runs().get(pk=run.pk), 202)
        response["Location"] = reverse("api:run", args=[run.pk])
        return response


class RunDetail(BillingEndpoint, DetailEndpoint):
    """One run and its progress."""

    operation, serializer_class = "get_run", Run

    def find(self, **path: Any) -> Any:
        return get_object_or_404(_runs(), **path)


class RunItemList(BillingEndpoint, ListEndpoint):
    """A run's outcome per customer."""

    operation, serializer_class, query_class = "list_run_items", RunItem, RunItemQuery

    def rows(self, **path: Any) -> QuerySet[models.RunItem]:
        items = get_object_or_404(models.Run, **path).items.select_related("customer", "invoice")
        return items.defer("invoice__particulars").filter(**self.filters).order_by("pk")
