"""Queues the work that follows an issued document or a new certificate."""

from typing import Any

from billing.models import Invoice
from gvo import tasks
from gvo.operations.routine import years_touched_by


def on_document_issued(invoice_id: int, **_signal: Any) -> None:
    if years_touched_by(Invoice.objects.defer("particulars").get(pk=invoice_id)):
        tasks.follow_document.delay(invoice_id)


def on_year_certified(certificate_id: int, **_signal: Any) -> None:
    tasks.make_certificate_pdf.delay(certificate_id)
