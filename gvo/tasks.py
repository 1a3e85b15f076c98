import logging

from celery import shared_task
from django.conf import settings
from django.utils import timezone, translation

from billing.documents.renderer import RendererMissing
from billing.documents.storage import StorageFault
from billing.models import Invoice
from contracts.models import Customer
from gvo.document.pdf import certificate_pdf
from gvo.models import Certificate
from gvo.operations import routine
from gvo.operations.ledger import book_lapses

logger = logging.getLogger(__name__)


@shared_task
def close_years() -> None:
    today = timezone.localdate()
    book_lapses(today=today)
    for customer_id, year in routine.years_to_watch(today=today):
        close_year.delay(customer_id, year)
    for certificate_id in Certificate.objects.filter(file__isnull=True).values_list("pk", flat=True):
        make_certificate_pdf.delay(certificate_id)


@shared_task
def close_year(customer_id: int, year: int) -> None:
    routine.close_if_ready(customer=Customer.objects.get(pk=customer_id), year=year, today=timezone.localdate())


@shared_task
def follow_document(invoice_id: int) -> None:
    routine.follow_document(Invoice.objects.get(pk=invoice_id), today=timezone.localdate())


@shared_task
def make_certificate_pdf(certificate_id: int) -> None:
    """A failure costs nothing: the nightly job, or the first person who asks for the PDF, makes it after all."""
    certificate = Certificate.objects.get(pk=certificate_id)
    try:
        certificate_pdf(certificate)
    except (RendererMissing, StorageFault) as cause:
        logger.warning("%s has no PDF yet. %s", certificate, cause)


@shared_task
def remind_staff() -> None:
    with translation.override(settings.LANGUAGE_CODE):
        routine.remind_staff(today=timezone.localdate())
