from datetime import date

from django.db import models
from django.utils.translation import pgettext_lazy

from gvo.models import Certificate
from gvo.queries.position import year_position


class Validity(models.TextChoices):
    VALID = "valid", pgettext_lazy("certificate", "Valid")
    REOPENED = "reopened", pgettext_lazy("certificate", "Under review")
    SUPERSEDED = "superseded", pgettext_lazy("certificate", "Superseded")


def validity(certificate: Certificate, *, today: date) -> Validity:
    """Held against the meter data, the ledger and the invoices as they are now."""
    if Certificate.objects.filter(supersedes=certificate).exists():
        return Validity.SUPERSEDED
    position = year_position(certificate.customer, certificate.year, today=today)
    return Validity.VALID if position.is_closed else Validity.REOPENED


def latest_certificate(customer_id: int, year: int) -> Certificate | None:
    return Certificate.objects.filter(customer_id=customer_id, year=year, successor__isnull=True).first()
