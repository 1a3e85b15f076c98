"""What is kept of a customer's GvO year. Whether it is closed is not: see gvo.queries.position."""

import secrets

from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models import Invoice
from contracts.models import Customer, Supply
from core.fields import ExactDecimalField
from core.guards import append_only


class AcceptedEstimate(models.Model):
    """A connection's offtake for a whole year. It counts only for as long as meter data is missing."""

    supply = models.ForeignKey(Supply, models.PROTECT, related_name="+", verbose_name=_("connection"))
    year = models.PositiveSmallIntegerField(_("year"))
    offtake = ExactDecimalField(_("Offtake (kWh)"), decimal_places=3)
    reason = models.TextField(_("reason"))

    class Meta:
        constraints = [models.UniqueConstraint(fields=["supply", "year"], name="one_gvo_estimate_per_year")]

    def __str__(self) -> str:
        return f"{self.supply} · {self.year}"


class WriteOff(models.Model):
    """Surplus that has left the account unsold, such as GvOs cancelled for offtake that was later corrected."""

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="+", verbose_name=_("customer"))
    year = models.PositiveSmallIntegerField(_("year"))
    quantity = models.PositiveIntegerField(_("quantity (MWh)"))
    reason = models.TextField(_("reason"))

    def __str__(self) -> str:
        return f"{self.year} · {self.quantity} MWh"


def new_token() -> str:
    return secrets.token_urlsafe(18)


class Certificate(models.Model):
    """The record of one closing of a year. Closing it again gives a new one, which supersedes this."""

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="certificates", verbose_name=_("customer"))
    year = models.PositiveSmallIntegerField(_("year"))
    number = models.CharField(_("certificate number"), max_length=20, unique=True)
    token = models.CharField(max_length=32, unique=True, default=new_token, editable=False)
    issued_at = models.DateTimeField(_("issued at"), default=timezone.now)
    supersedes = models.OneToOneField("self", models.PROTECT, null=True, related_name="successor")
    # The year's last settlement when it closed, if it ever had anything to settle.
    settlement = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="+")
    # A digest of the volumes and movements certified. The year is open again once it has another.
    basis = models.CharField(max_length=32)
    # All that the certificate says: see gvo.particulars.
    particulars = models.JSONField(encoder=DjangoJSONEncoder)
    # When the year was found to be open again. It serves lists; a single certificate is always checked afresh.
    reopened_at = models.DateTimeField(null=True)

    guards = [append_only("A certificate is never changed: close the year again", except_fields=["reopened_at"])]

    class Meta:
        verbose_name = _("green certificate")
        verbose_name_plural = _("green certificates")
        ordering = ["-year", "-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["customer", "year"], condition=models.Q(supersedes__isnull=True), name="one_first_certificate"
            )
        ]

    def __str__(self) -> str:
        return self.number

    @property
    def verification_url(self) -> str:
        return f"{settings.KWARTIER_BASE_URL}/certificates/{self.token}/"

    @property
    def file_name(self) -> str:
        return f"{self.number}.pdf"


class CertificateFile(models.Model):
    """A certificate's PDF, as it was first made."""

    certificate = models.OneToOneField(Certificate, models.PROTECT, primary_key=True, related_name="file")
    path = models.CharField(max_length=200)
    sha256 = models.CharField(max_length=64)
    size = models.PositiveBigIntegerField()

    guards = [append_only("A stored document is never changed")]

    def __str__(self) -> str:
        return self.path
