from datetime import datetime

from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from core import formats
from core.dutch_calendar import QUARTER_SECONDS

_WORDING = {
    "gap": _("Quarter-hours missing between %(first)s and %(last)s: %(count)s."),
    "spike": _("Values far above the rest: %(count)s. The highest is %(value)s %(unit)s, on %(at)s."),
    "zeros": _("Every value from %(first)s to %(last)s is zero."),
    "over_capacity": _(
        "Intervals above the connection's %(limit)s %(unit)s: %(count)s. The highest is %(value)s %(unit)s, on %(at)s."
    ),
    "zero_prices": _("%(count)s of the %(total)s prices of %(day)s are zero."),
    "sources_differ": _("Values between %(first)s and %(last)s that differ from those of %(source)s: %(count)s."),
    "falling_reading": _("The reading of %(day)s, %(value)s, is lower than the one before it, %(limit)s."),
    "unusual_reading": _("The reading of %(day)s means a volume of %(value)s, where about %(limit)s was expected."),
    "clock": _("The file has rows in the hour that the clocks skip on %(day)s. They were left out."),
}


class Finding(models.Model):
    """Something odd in stored data, for staff to resolve or accept."""

    class Code(models.TextChoices):
        GAP = "gap", _("Gap")
        SPIKE = "spike", _("Spike")
        ZEROS = "zeros", _("Long run of zeros")
        OVER_CAPACITY = "over_capacity", _("More than the connection can carry")
        ZERO_PRICES = "zero_prices", _("Mostly zero prices")
        SOURCES_DIFFER = "sources_differ", _("Sources disagree")
        FALLING_READING = "falling_reading", _("Falling reading")
        UNUSUAL_READING = "unusual_reading", _("Unusual reading")
        CLOCK = "clock", _("Clock change ignored")

    class Status(models.TextChoices):
        OPEN = "open", pgettext_lazy("finding status", "Open")
        RESOLVED = "resolved", _("Resolved")
        ACCEPTED = "accepted", _("Accepted")

    origin = models.ForeignKey("core.Import", models.PROTECT, related_name="findings", verbose_name=_("import"))
    code = models.CharField(_("finding"), max_length=20, choices=Code)
    # Empty for prices.
    ean = models.CharField(_("EAN"), max_length=18, blank=True, db_index=True)
    first_date = models.DateField(_("first day"))
    last_date = models.DateField(_("last day"))
    parameters = models.JSONField(default=dict)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.OPEN, db_index=True)
    note = models.TextField(_("note"), blank=True)
    closed_at = models.DateTimeField(_("closed at"), null=True, blank=True)
    closed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("closed by")
    )

    class Meta:
        verbose_name = _("finding")
        verbose_name_plural = _("findings")
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.ean}: {self.message}" if self.ean else self.message

    @property
    def message(self) -> str:
        values = {"day": self.first_date, "first": self.first_date, "last": self.last_date}
        worded = {name: date_format(day, "j F Y") for name, day in values.items()}
        for name, value in self.parameters.items():
            if name in ("first", "last", "at"):
                worded[name] = date_format(timezone.localtime(datetime.fromisoformat(value)), "j F Y H:i")
            else:
                worded[name] = formats.number(value) if name in ("count", "total", "value", "limit") else value
        return str(_WORDING[self.code]) % worded

    @property
    def quarters(self) -> tuple[int, int]:
        """For a finding about intervals: its first quarter-hour, and the one after its last."""
        start, stop = (int(datetime.fromisoformat(self.parameters[name]).timestamp()) for name in ("first", "last"))
        return start // QUARTER_SECONDS, stop // QUARTER_SECONDS
