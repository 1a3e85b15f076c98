import logging
from datetime import timedelta
from typing import Any

from celery import shared_task
from django.conf import settings
from django.utils import timezone

from billing.documents import archive
from billing.documents.renderer import RendererMissing
from billing.documents.storage import StorageFault

logger = logging.getLogger(__name__)

# A sweep queues no more than this, so that a long backlog does not fill the broker with repeats.
_PER_SWEEP = 2000


@shared_task
def make_pdf(invoice_id: int) -> None:
    """A failure costs nothing: the sweep, or the first person who asks for the PDF, makes it after all."""
    if invoice := archive.without_pdf().filter(pk=invoice_id).defer("particulars").first():
        try:
            archive.invoice_pdf(invoice)
        except (RendererMissing, StorageFault) as cause:
            logger.warning("%s has no PDF yet. %s", invoice, cause, extra={"invoice_id": invoice_id})


@shared_task
def make_missing_pdfs() -> None:
    """For documents whose task was lost or failed."""
    waited = timezone.now() - timedelta(seconds=settings.KWARTIER_RESUME_AFTER_SECONDS)
    for invoice_id in list(
        archive.without_pdf().filter(issued_at__lte=waited).values_list("pk", flat=True)[:_PER_SWEEP]
    ):
        make_pdf.delay(invoice_id)


def queue_pdf(*, invoice_id: int, make_documents: bool, **_signal: Any) -> None:
    if make_documents:
        make_pdf.delay(invoice_id)
