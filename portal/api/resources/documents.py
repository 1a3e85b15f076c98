"""Invoices and drafts as files."""

from typing import Any

from django.http import Http404
from django.shortcuts import get_object_or_404

from billing.documents.archive import file_name, invoice_pdf, invoice_ubl
from billing.documents.bundle import customers_workbook
from billing.models import Invoice
from core.exports import XLSX_TYPE
from portal.api.endpoints import FileEndpoint
from portal.api.fields import Ean, Input
from portal.api.resources.drafts import BillingEndpoint
from portal.api.resources.invoices import InvoiceEndpoint


class InvoicePdf(InvoiceEndpoint, FileEndpoint):
    """An invoice as a PDF, always the same bytes."""

    operation, media_type = "get_invoice_pdf", "application/pdf"

    def file(self, **path: Any) -> tuple[bytes, str]:
        invoice = get_object_or_404(self.access.invoices(), **path)
        return invoice_pdf(invoice), file_name(invoice)


class InvoiceUbl(InvoiceEndpoint, FileEndpoint):
    """An invoice as a UBL e-invoice."""

    operation, media_type = "get_invoice_ubl", "application/xml"

    def file(self, **path: Any) -> tuple[bytes, str]:
        invoice = get_object_or_404(self.access.invoices(), **path)
        return invoice_ubl(invoice), file_name(invoice, "xml")


class WorkbookQuery(Input):
    ean = Ean(required=False, help_text="For this connection only.")


class InvoiceWorkbook(InvoiceEndpoint, FileEndpoint):
    """The workbook that recomputes an invoice from its inputs."""

    operation, media_type, query_class = "get_invoice_workbook", XLSX_TYPE, WorkbookQuery

    def file(self, **path: Any) -> tuple[bytes, str]:
        invoice = get_object_or_404(self.access.invoices(), **path)
        if self.query and not invoice.lines.filter(**self.query).exists():
            raise Http404
        return customers_workbook(invoice, **self.query), file_name(invoice, "xlsx")


class DraftPdf(BillingEndpoint, FileEndpoint):
    """A draft as a PDF, marked as a draft."""

    operation, media_type = "get_draft_pdf", "application/pdf"

    def file(self, **path: Any) -> tuple[bytes, str]:
        draft = get_object_or_404(Invoice.objects.drafts(), **path)
        return invoice_pdf(draft), file_name(draft)
