"""An invoice's documents."""

from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404
from django.utils.http import content_disposition_header
from django.utils.text import slugify
from django.utils.translation import gettext as _

from billing.documents.archive import file_name, invoice_pdf, invoice_ubl
from billing.documents.bundle import ZIP_TYPE, invoices_zip
from billing.documents.workbook.book import invoice_workbook
from core.exports import XLSX_TYPE
from portal.customer.tenant import Tenant, tenant_view
from portal.customer.views.invoices import search
from portal.ui.downloads import file_response


@tenant_view
def pdf(request: HttpRequest, tenant: Tenant, number: str) -> HttpResponse:
    invoice = get_object_or_404(tenant.invoices(), number=number)
    return file_response(invoice_pdf(invoice), file_name(invoice), "application/pdf")


@tenant_view
def e_invoice(request: HttpRequest, tenant: Tenant, number: str) -> HttpResponse:
    invoice = get_object_or_404(tenant.invoices(), number=number)
    return file_response(invoice_ubl(invoice), file_name(invoice, "xml"), "application/xml")


@tenant_view
def workbook(request: HttpRequest, tenant: Tenant, number: str) -> HttpResponse:
    invoice = get_object_or_404(tenant.invoices(), number=number)
    return file_response(invoice_workbook(invoice), file_name(invoice, "xlsx"), XLSX_TYPE)


@tenant_view
def connection_workbook(request: HttpRequest, tenant: Tenant, number: str, ean: str) -> HttpResponse:
    invoice = get_object_or_404(tenant.invoices().filter(lines__ean=ean).distinct(), number=number)
    return file_response(invoice_workbook(invoice, ean=ean), f"{number}-{ean}.xlsx", XLSX_TYPE)


@tenant_view
def archive(request: HttpRequest, tenant: Tenant) -> StreamingHttpResponse:
    """The PDFs of the invoices that the search finds."""
    _form, found = search(request, tenant)
    name = slugify(f"{_('Invoices')} {tenant.customer.number}")
    disposition = content_disposition_header(True, f"{name}.zip") or ""
    content = invoices_zip(list(found.order_by("sequence")))
    return StreamingHttpResponse(content, content_type=ZIP_TYPE, headers={"Content-Disposition": disposition})
