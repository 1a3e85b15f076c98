"""The mail that carries an issued document."""

from django.utils import translation
from django.utils.translation import gettext as _

from billing.delivery.attachments import Attachment
from billing.delivery.letters import letter
from billing.delivery.models import Mail
from billing.delivery.outbox import queue_mail
from billing.documents import archive
from billing.documents.payment import payment_text
from billing.documents.text import day
from billing.models import Invoice

INVOICE_PDF, INVOICE_UBL = "invoice_pdf", "invoice_ubl"


def queue_invoice(invoice: Invoice, *, send: bool) -> Mail:
    """One query: all that it says is on the document, and the files are made when it is sent."""
    customer, supplier = invoice.particulars["customer"], invoice.particulars["supplier"]
    with translation.override(customer["language"]):
        document = f"{invoice.get_kind_display()} {invoice.number}"
        figures = {"document": document, "first": day(invoice.start_date), "last": day(invoice.end_date)}
        body = letter(
            [_("Attached: %(document)s, for %(first)s through %(last)s.") % figures, payment_text(invoice)],
            customer=customer["name"],
            supplier=supplier["name"],
            contact=(supplier["email"], supplier["phone"]),
        )
        subject = _("%(document)s from %(supplier)s") % {"document": document, "supplier": supplier["name"]}
    return queue_mail(
        customer_id=invoice.customer_id,
        kind=Mail.Kind.INVOICE,
        invoice=invoice,
        subject=subject,
        body=body,
        attachments=[(INVOICE_PDF, invoice.pk), (INVOICE_UBL, invoice.pk)],
        send=send,
    )


def pdf_of(invoice_id: int) -> list[Attachment]:
    invoice = Invoice.objects.get(pk=invoice_id)
    return [Attachment(archive.file_name(invoice), archive.invoice_pdf(invoice), "application/pdf")]


def ubl_of(invoice_id: int) -> list[Attachment]:
    invoice = Invoice.objects.get(pk=invoice_id)
    return [Attachment(archive.file_name(invoice, "xml"), archive.invoice_ubl(invoice), "application/xml")]
