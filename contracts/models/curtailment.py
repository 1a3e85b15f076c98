from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from contracts.models.supply import Supply
from core.fields import ExactDecimalField
from core.periods import Period


class Curtailment(models.Model):
    """Leave to curtail a connection's feed-in on one market."""

    class Market(models.TextChoices):
        DAY_AHEAD = "day_ahead", _("Day-ahead market")
        INTRADAY = "intraday", _("Intraday market")
        IMBALANCE = "imbalance", _("Imbalance market")
        CONGESTION = "congestion", _("Congestion management")
        OTHER = "other", _("Another market")

    supply = models.ForeignKey(Supply, models.PROTECT, related_name="curtailments", verbose_name=_("connection"))
    market = models.CharField(_("market"), max_length=12, choices=Market, default=Market.DAY_AHEAD)
    start_date = models.DateField(_("first day"))
    end_date = models.DateField(_("last day"), null=True, blank=True)
    strike_price = ExactDecimalField(
        _("strike price (€/MWh)"),
        decimal_places=2,
        min_places=2,
        null=True,
        blank=True,
        validators=[MinValueValidator(-5000), MaxValueValidator(5000)],
        help_text=_("Day-ahead only: below this price the installation is curtailed."),
    )
    consent_date = models.DateField(_("written consent given on"), null=True, blank=True)
    reference = models.CharField(_("letter or agreement"), max_length=200, blank=True)

    class Meta:
        verbose_name = _("curtailment agreement")
        verbose_name_plural = _("curtailment agreements")
        ordering = ["supply_id", "market", "start_date"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(market="day_ahead", strike_price__isnull=False)
                | (~models.Q(market="day_ahead") & models.Q(strike_price__isnull=True)),
                name="strike_price_for_day_ahead",
                violation_error_message=_("The day-ahead market needs a strike price, and other markets have none."),
            ),
            models.CheckConstraint(
                condition=models.Q(market="day_ahead")
                | (
                    models.Q(consent_date__isnull=False, consent_date__lte=models.F("start_date"))
                    & ~models.Q(reference="")
                ),
                name="written_consent_beforehand",
                violation_error_message=_(
                    "This market needs written consent: name the letter, dated on or before the first day."
                ),
            ),
            models.CheckConstraint(
                condition=models.Q(end_date__isnull=True) | models.Q(end_date__gte=models.F("start_date")),
                name="curtailment_ends_after_start",
                violation_error_message=_("The agreement ends before it starts."),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.supply} · {self.get_market_display()}"

    @property
    def period(self) -> Period:
        return Period.inclusive(self.start_date, self.end_date)
