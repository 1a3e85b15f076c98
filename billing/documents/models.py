from django.db import models
from django.utils import timezone

from billing.models import Invoice
from core.guards import Refuse, append_only

_OF_A_DRAFT = "EXISTS (SELECT 1 FROM billing_invoice WHERE id = NEW.invoice_id AND number IS NULL)"


class InvoiceFile(models.Model):
    """An issued document in one format, as it was first made."""

    class Format(models.TextChoices):
        PDF = "pdf", "PDF"
        UBL = "xml", "UBL"

    invoice = models.ForeignKey(Invoice, models.DO_NOTHING, related_name="files", db_index=False)
    format = models.CharField(max_length=3, choices=Format)
    path = models.CharField(max_length=200)
    sha256 = models.CharField(max_length=64)
    size = models.PositiveBigIntegerField()
    stored_at = models.DateTimeField(default=timezone.now)

    guards = [
        append_only("A stored document is never changed"),
        Refuse("A draft is never stored", ["INSERT"], when=_OF_A_DRAFT),
    ]

    class Meta:
        constraints = [models.UniqueConstraint(fields=["invoice", "format"], name="one_file_per_format")]

    def __str__(self) -> str:
        return self.path
