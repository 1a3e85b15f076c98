"""The certificate as a PDF: made once, by a task or on first use, and the same bytes ever after."""

from pathlib import Path

import segno
from django.utils import translation

from billing.delivery.attachments import Attachment
from billing.documents import storage
from billing.documents.renderer import PDF_TYPE, render_pdf
from billing.documents.text import day, days
from gvo.document.content import certificate_content
from gvo.models import Certificate, CertificateFile

_STYLE = Path(__file__).with_name("certificate.css")
# From this many characters on, a name is set smaller.
_LONG_NAME, _VERY_LONG_NAME = 34, 130


def certificate_pdf(certificate: Certificate) -> bytes:
    """No lock is held while rendering. Rivals each store a file, and the first row counts for all."""
    kept = CertificateFile.objects.filter(certificate=certificate)
    if not kept.exists():
        content = _render(Certificate.objects.get(pk=certificate.pk))
        stored = storage.store(f"certificates/{certificate.year}/{certificate.file_name}", content)
        row = CertificateFile(certificate_id=certificate.pk, **stored._asdict())
        CertificateFile.objects.bulk_create([row], ignore_conflicts=True)
    file = kept.get()
    return storage.read(file.path, file.sha256)


def certificate_attachments(certificate_id: int) -> list[Attachment]:
    certificate = Certificate.objects.get(pk=certificate_id)
    return [Attachment(certificate.file_name, certificate_pdf(certificate), PDF_TYPE)]


def _render(certificate: Certificate) -> bytes:
    with translation.override(certificate.particulars["customer"]["language"]):
        context = certificate_content(certificate)
        for site in context["sites"]:
            site["period"] = days(site["first_date"], site["last_date"])
        for row in context["cancellations"]:
            row["date"] = day(row["date"])
        length = len(context["customer"]["name"])
        context["name_size"] = "very-long" if length > _VERY_LONG_NAME else "long" if length > _LONG_NAME else ""
        context["qr"] = segno.make(certificate.verification_url, error="m").svg_data_uri(omitsize=True, dark="#0e2f36")
        return render_pdf("gvo/certificate.html", context, stylesheets=[_STYLE])
