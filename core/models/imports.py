from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _


class Import(models.Model):
    """The log entry of one delivery of data: a file, an API call or a form."""

    class Kind(models.TextChoices):
        PORTFOLIO = "portfolio", _("Portfolio")
        INTERVALS = "intervals", _("Interval data")
        READINGS = "readings", _("Meter readings")
        POWER_PRICES = "power", _("Day-ahead power prices")
        GAS_PRICES = "gas", _("Gas day index")
        FUTURES = "futures", _("Futures prices")
        TAXES = "taxes", _("Tax rates")
        PROFILES = "profiles", _("Standard profiles")
        GVO = "gvo", _("GvO movements")
        BANK = "bank", _("Bank statement")

    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    file_name = models.CharField(_("file"), max_length=255)
    sha256 = models.CharField(_("SHA-256"), max_length=64, blank=True, db_index=True)
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("user")
    )
    imported_at = models.DateTimeField(_("imported at"), default=timezone.now)

    class Meta:
        verbose_name = _("import")
        verbose_name_plural = _("imports")
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.file_name
