from datetime import date

from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext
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
    # Who published the data, as far as known: a saved mapping's name, or the layout that was recognised.
    source = models.CharField(_("source"), max_length=100, blank=True)
    options = models.JSONField(_("options"), default=dict, blank=True)

    # Counts of values, and the days that they cover.
    new = models.BigIntegerField(_("new values"), default=0)
    revised = models.BigIntegerField(_("revised values"), default=0)
    unchanged = models.BigIntegerField(_("unchanged values"), default=0)
    first_date = models.DateField(_("first day"), null=True, blank=True)
    last_date = models.DateField(_("last day"), null=True, blank=True)

    withdrawn_at = models.DateTimeField(_("withdrawn at"), null=True, blank=True)
    # A withdrawal is an entry too: the values that it brings back have it as their origin.
    withdraws = models.OneToOneField(
        "self", models.PROTECT, null=True, blank=True, related_name="withdrawal", verbose_name=_("withdrawal of")
    )

    class Meta:
        verbose_name = _("import")
        verbose_name_plural = _("imports")
        ordering = ["-id"]

    def __str__(self) -> str:
        # Without a file, the name is a phrase from the translation catalogue.
        return self.file_name if self.sha256 or not self.file_name else gettext(self.file_name)

    def cover(self, first: date, last: date) -> None:
        self.first_date = min(first, self.first_date or first)
        self.last_date = max(last, self.last_date or last)


class ImportMapping(models.Model):
    """The options that one sender's files need, saved under a name."""

    name = models.CharField(_("name"), max_length=60, unique=True)
    kind = models.CharField(_("kind"), max_length=20, choices=Import.Kind)
    options = models.JSONField(_("options"), default=dict, blank=True)

    class Meta:
        verbose_name = _("import mapping")
        verbose_name_plural = _("import mappings")
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name
