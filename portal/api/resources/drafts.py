"""For staff: what is not invoiced yet, as a draft or on hold."""

from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.response import Response

from billing import models
from billing.operations.issuing import issue_draft
from billing.wording import HOLD_TITLES, hold_message, warning_message
from portal.api.endpoints import DetailEndpoint, Endpoint, ListEndpoint, WriteEndpoint
from portal.api.fields import Ean, Input, Month, Output, customer_filter
from portal.api.paging import PageQuery
from portal.api.resources.connections import Reason
from portal.api.resources.invoices import Document, DocumentQuery, Invoice, Line, LineQuery, described, lines_of
from portal.api.scopes import Scope


class Draft(Document):
    """A draft whose amounts change is replaced by one with a new id."""

    id = serializers.IntegerField()
    drafted_at = serializers.DateTimeField()
    warnings = serializers.SerializerMethodField()

    @extend_schema_field(Reason(many=True))
    def get_warnings(self, draft: models.Invoice) -> list[dict[str, str]]:
        return [{"code": warning["code"], "message": warning_message(warning)} for warning in draft.warnings]


class Issue(Input):
    accept_warnings = serializers.BooleanField(default=False)


class Hold(Output):
    customer = serializers.CharField(source="customer.number")
    contract = serializers.CharField(source="contract.reference")
    ean = Ean(source="supply.connection.ean", allow_null=True, help_text="Null if the volume band is held.")
    month = Month(help_text="Nothing is invoiced from this month on.")
    code = serializers.ChoiceField(list(HOLD_TITLES), source="reason")
    message = serializers.SerializerMethodField()

    def get_message(self, hold: models.Hold) -> str:
        return hold_message(hold)


class HoldQuery(PageQuery):
    customer = customer_filter()
    ean = Ean(source="supply__connection__ean", required=False)
    code = serializers.ChoiceField(list(HOLD_TITLES), source="reason", required=False)


class BillingEndpoint(Endpoint):
    subject, scope = "Billing", Scope.READ_BILLING


class DraftList(BillingEndpoint, ListEndpoint):
    """List drafts."""

    operation, serializer_class, query_class = "list_drafts", Draft, DocumentQuery

    def rows(self, **path: Any) -> QuerySet[Any]:
        return described(models.Invoice.objects.drafts()).filter(**self.filters).order_by("pk")


class DraftDetail(BillingEndpoint, DetailEndpoint):
    """One draft."""

    operation, serializer_class = "get_draft", Draft

    def find(self, **path: Any) -> Any:
        return get_object_or_404(described(models.Invoice.objects.drafts()), **path)


class DraftLineList(BillingEndpoint, ListEndpoint):
    """A draft's lines."""

    operation, serializer_class, query_class = "list_draft_lines", Line, LineQuery

    def rows(self, **path: Any) -> QuerySet[Any]:
        return lines_of(get_object_or_404(models.Invoice.objects.drafts().only("pk"), **path)).filter(**self.filters)


class IssueDraft(BillingEndpoint, WriteEndpoint):
    write_operation, write_scope, write_statuses = "issue_draft", Scope.ISSUE_INVOICES, (200,)
    body_class, serializer_class = Issue, Invoice

    def write(self, body: dict[str, Any], **path: Any) -> Response:
        """Issue a reviewed draft.

        Issuing it again gives the same invoice. If its amounts have changed since it was drafted, it is replaced
        and the answer is `stale_draft`. Where a second person must issue, the token's owner counts as the person.
        """
        invoice = issue_draft(get_object_or_404(models.Invoice, **path), by=self.access.user, **body)
        return self.answer(described(self.access.invoices()).get(pk=invoice.pk))


class HoldList(BillingEndpoint, ListEndpoint):
    """List what the last run could not invoice, and why."""

    operation, serializer_class, query_class = "list_holds", Hold, HoldQuery

    def rows(self, **path: Any) -> QuerySet[models.Hold]:
        holds = models.Hold.objects.select_related("customer", "contract", "supply__connection")
        return holds.filter(**self.filters).order_by("pk")
