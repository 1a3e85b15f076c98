"""Issued documents in the layout of `export_invoices`."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Prefetch

from billing.models import Invoice, InvoiceLine

DOCUMENT_FIELDS = ("number", "customer", "date", "kind", "net", "vat", "total")
LINE_FIELDS = ("ean", "component", "start", "end", "quantity", "unit", "unit_price", "amount", "vat_rate", "detail")


def exported_invoices() -> Iterator[dict[str, Any]]:
    lines = Prefetch("lines", InvoiceLine.objects.defer("facts"))
    issued = Invoice.objects.issued().order_by("sequence").prefetch_related(lines)
    for invoice in issued.iterator(chunk_size=100):
        yield {
            "number": invoice.number,
            "customer": invoice.particulars["customer"]["number"],
            "date": str(invoice.issue_date),
            "kind": invoice.kind,
            "net": f"{invoice.net:f}",
            "vat": f"{invoice.vat:f}",
            "total": f"{invoice.total:f}",
            "lines": [_line(line) for line in invoice.lines.all()],
        }


def _line(line: InvoiceLine) -> dict[str, Any]:
    return {
        "ean": line.ean or None,
        "component": line.component,
        "start": str(line.start_date),
        "end": str(line.end_date),
        "quantity": f"{line.quantity:f}",
        "unit": line.unit,
        "unit_price": f"{line.unit_price:f}",
        "amount": f"{line.amount:f}",
        "vat_rate": f"{line.vat_rate:f}",
        "detail": line.detail,
    }
