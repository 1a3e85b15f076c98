"""Issued documents and their lines."""

from typing import Any

from django.db.models import Exists, F, OuterRef, QuerySet
from django.shortcuts import get_object_or_404
from django.utils import timezone
from rest_framework import serializers

from billing import models
from billing.models.invoices import Unit
from billing.receivables.queries.balances import PaymentStatus, with_payment
from portal.api.endpoints import DetailEndpoint, Endpoint, ListEndpoint
from portal.api.fields import Day, Ean, Month, Number, OptionalText, Output, customer_filter
from portal.api.paging import PageQuery
from portal.api.scopes import Scope


class Document(Output):
    """What a draft and an invoice have in common."""

    customer = serializers.CharField(source="customer_number")
    kind = serializers.ChoiceField(models.Invoice.Kind.values)
    month = Month(help_text="The month that billing was brought up to.")
    start_date = serializers.DateField()
    end_date = serializers.DateField()
    net = Number()
    vat = Number()
    total = Number(help_text="Positive is to be paid by the customer, on a credit note too.")


class Payment(Output):
    """The four amounts add up to the total."""

    status = serializers.ChoiceField(PaymentStatus.values, source="payment_status")
    open_amount = Number()
    paid_amount = Number()
    set_off_amount = Number()
    written_off_amount = Number()


class Invoice(Document):
    """An issued document never changes, apart from `credited_by` and `payment`."""

    number = serializers.CharField()
    issue_date = serializers.DateField()
    due_date = serializers.DateField()
    credits = serializers.CharField(
        source="credits_number", allow_null=True, help_text="The invoice that this credit note undoes."
    )
    credited_by = serializers.CharField(allow_null=True, help_text="The credit note that undoes this invoice.")
    payment = Payment(source="*")


class Line(Output):
    """`quantity` and `amount` are what this document adds to what was invoiced before for the same days."""

    position = serializers.IntegerField()
    ean = Ean(allow_null=True)
    contract = serializers.CharField(source="contract_reference", allow_null=True)
    component = serializers.ChoiceField(models.Component.values)
    detail = OptionalText(help_text="Tells lines of one component apart, such as by register or tax bracket.")
    start_date = serializers.DateField()
    end_date = serializers.DateField()
    quantity = Number()
    unit = serializers.ChoiceField(Unit.values)
    unit_price = Number()
    amount = Number(help_text="Excluding VAT.")
    vat_rate = Number(help_text="A percentage.")
    vat_category = serializers.ChoiceField(models.InvoiceLine.VatCategory.values)
    is_estimated = serializers.BooleanField()
    corrects_invoice = serializers.CharField(allow_null=True, help_text="With the last earlier line for the same.")
    corrects_position = serializers.IntegerField(allow_null=True)


class DocumentQuery(PageQuery):
    customer = customer_filter()
    kind = serializers.ChoiceField(models.Invoice.Kind.values, required=False)
    month = Month(required=False)


class InvoiceQuery(DocumentQuery):
    ean = Ean(required=False, help_text="With a line for this connection.")
    issued_from = Day(source="issue_date__gte", required=False)
    issued_through = Day(source="issue_date__lte", required=False)
    payment_status = serializers.ChoiceField(PaymentStatus.values, required=False)


class LineQuery(PageQuery):
    ean = Ean(required=False)
    component = serializers.ChoiceField(models.Component.values, required=False)


def described(documents: QuerySet[models.Invoice]) -> QuerySet[Any]:
    return with_payment(documents.defer("particulars"), today=timezone.localdate()).annotate(
        customer_number=F("customer__number"), credits_number=F("credits__number"), credited_by=F("credit_note__number")
    )


def lines_of(document: models.Invoice) -> QuerySet[Any]:
    return document.lines.defer("facts").annotate(
        contract_reference=F("contract__reference"),
        corrects_invoice=F("corrects__invoice__number"),
        corrects_position=F("corrects__position"),
    )


class InvoiceEndpoint(Endpoint):
    subject, scope = "Invoices", Scope.READ_INVOICES


class InvoiceList(InvoiceEndpoint, ListEndpoint):
    """List invoices, credit notes and GvO settlements, in the order of issue."""

    operation, serializer_class, query_class = "list_invoices", Invoice, InvoiceQuery

    def rows(self, **path: Any) -> QuerySet[models.Invoice]:
        invoices, filters = described(self.access.invoices()), self.filters
        if ean := filters.pop("ean", None):
            invoices = invoices.filter(Exists(models.InvoiceLine.objects.filter(invoice=OuterRef("pk"), ean=ean)))
        return invoices.filter(**filters).order_by("sequence")


class InvoiceDetail(InvoiceEndpoint, DetailEndpoint):
    """One invoice."""

    operation, serializer_class = "get_invoice", Invoice

    def find(self, **path: Any) -> Any:
        return get_object_or_404(described(self.access.invoices()), **path)


class InvoiceLineList(InvoiceEndpoint, ListEndpoint):
    """An invoice's lines."""

    operation, serializer_class, query_class = "list_invoice_lines", Line, LineQuery

    def rows(self, **path: Any) -> QuerySet[Any]:
        return lines_of(get_object_or_404(self.access.invoices().only("pk"), **path)).filter(**self.filters)
