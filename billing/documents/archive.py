"""An issued document's files: made once, by a task or on first use, and the same bytes ever after."""

from collections.abc import Callable, Iterator

from django.db.models import QuerySet
from django.utils import translation
from django.utils.translation import gettext as _

from billing.documents import storage
from billing.documents.models import InvoiceFile
from billing.documents.pdf import render_invoice
from billing.documents.ubl.document import render_ubl
from billing.models import Invoice
from core.errors import Refused
from core.progress import Progress, no_progress


def invoice_pdf(invoice: Invoice) -> bytes:
    """A draft is rendered afresh, marked as a draft, and never stored."""
    if not invoice.is_issued:
        return render_invoice(invoice)
    return _kept(invoice, InvoiceFile.Format.PDF, render_invoice)


def invoice_ubl(invoice: Invoice) -> bytes:
    """The e-invoice, with the PDF embedded."""
    if not invoice.is_issued:
        raise Refused(_("A draft has no e-invoice. Issue it first."))
    return _kept(invoice, InvoiceFile.Format.UBL, lambda issued: render_ubl(issued, invoice_pdf(issued)))


def without_pdf() -> QuerySet[Invoice]:
    return Invoice.objects.issued().exclude(files__format=InvoiceFile.Format.PDF).order_by("sequence")


def file_name(invoice: Invoice, extension: str = "pdf") -> str:
    return f"{invoice.number or f'draft-{invoice.pk}'}.{extension}"


def document_faults(progress: Progress = no_progress) -> Iterator[str]:
    """A sentence for each stored file that is missing or no longer matches its hash."""
    files = InvoiceFile.objects.order_by("pk").values_list("invoice__number", "path", "sha256")
    total = files.count()
    for done, (number, path, sha256) in enumerate(files.iterator(), 1):
        try:
            with translation.override("en"):
                storage.read(path, sha256)
        except storage.StorageFault as fault:
            yield f"{number}: {fault}"
        progress(done, total)


def _kept(invoice: Invoice, format_: str, make: Callable[[Invoice], bytes]) -> bytes:
    """No lock is held while rendering. Rivals each store a file, and the unique constraint picks one for all."""
    kept = InvoiceFile.objects.filter(invoice=invoice, format=format_)
    if (file := kept.first()) is None:
        # From the database, so that no change to the caller's instance can end up in the archive.
        content = make(Invoice.objects.issued().get(pk=invoice.pk))
        stored = storage.store(f"invoices/{str(invoice.number)[:-3]}/{file_name(invoice, format_)}", content)
        row = InvoiceFile(invoice=invoice, format=format_, **stored._asdict())
        InvoiceFile.objects.bulk_create([row], ignore_conflicts=True)
        if (file := kept.get()).path == stored.path:
            return content
    return storage.read(file.path, file.sha256)
