from decimal import Decimal

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from contracts.models import Connection
from core.fields import ExactDecimalField
from core.models import Revision


class Register(models.TextChoices):
    OFFTAKE_NORMAL = "offtake_normal", _("Offtake, normal")
    OFFTAKE_OFF_PEAK = "offtake_off_peak", _("Offtake, off-peak")
    OFFTAKE_SINGLE = "offtake_single", _("Offtake, single")
    FEED_IN_NORMAL = "feed_in_normal", _("Feed-in, normal")
    FEED_IN_OFF_PEAK = "feed_in_off_peak", _("Feed-in, off-peak")
    FEED_IN_SINGLE = "feed_in_single", _("Feed-in, single")
    GAS = "gas", _("Gas")


class Meter(models.Model):
    """The meter on a connection from the start of a day until the next is installed. Without one, the factor is 1."""

    connection = models.ForeignKey(Connection, models.PROTECT, related_name="meters", verbose_name=_("connection"))
    installed_date = models.DateField(_("installed on"))
    serial = models.CharField(_("meter number"), max_length=40, blank=True)
    factor = ExactDecimalField(
        _("multiplication factor"),
        decimal_places=6,
        default=Decimal(1),
        validators=[MinValueValidator(Decimal("0.001")), MaxValueValidator(1_000_000)],
    )
    digits = models.PositiveSmallIntegerField(
        _("digits before the decimal mark"),
        null=True,
        blank=True,
        validators=[MinValueValidator(3), MaxValueValidator(12)],
    )
    # Set if an import announced this meter, so that withdrawing the import removes it.
    origin = models.ForeignKey("core.Import", models.PROTECT, null=True, editable=False, related_name="+")

    class Meta:
        verbose_name = _("meter")
        verbose_name_plural = _("meters")
        ordering = ["installed_date"]
        constraints = [models.UniqueConstraint(fields=["connection", "installed_date"], name="one_meter_per_date")]

    def __str__(self) -> str:
        return f"{self.connection} {self.serial or self.installed_date}"


class Reading(Revision):
    """What a register showed at the start of a day."""

    connection = models.ForeignKey(Connection, models.PROTECT, related_name="readings", verbose_name=_("connection"))
    register = models.CharField(_("register"), max_length=20, choices=Register)
    date = models.DateField(_("date"))
    position = ExactDecimalField(_("reading"), decimal_places=3, validators=[MinValueValidator(0)])
    # On the day of an exchange a register has two readings: this one of the old meter, and the new meter's opening.
    is_closing = models.BooleanField(_("closing reading of a removed meter"), default=False)
    is_estimate = models.BooleanField(_("estimate"), default=False)
    rolled_over = models.BooleanField(_("passed its highest position since the reading before"), default=False)

    class Meta:
        verbose_name = _("meter reading")
        verbose_name_plural = _("meter readings")
        constraints = [
            models.UniqueConstraint(
                fields=["connection", "register", "date", "is_closing"],
                condition=models.Q(is_current=True),
                name="one_reading",
            )
        ]

    def __str__(self) -> str:
        return f"{self.connection} · {self.get_register_display()} · {self.date}"
