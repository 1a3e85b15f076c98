from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from core.fields import ExactDecimalField
from core.guards import append_only
from core.periods import Period
from market.models import DayPrice


class ProcurementPeriod(models.Model):
    """The days over which a delivery year is bought, shared by all contracts with that year and number of months."""

    delivery_year = models.PositiveSmallIntegerField(_("delivery year"))
    months = models.PositiveSmallIntegerField(_("months"), validators=[MinValueValidator(1), MaxValueValidator(12)])
    start_date = models.DateField(_("first day"))
    end_date = models.DateField(_("last day"))

    class Meta:
        verbose_name = _("procurement period")
        verbose_name_plural = _("procurement periods")
        ordering = ["-delivery_year", "-months"]
        constraints = [
            models.UniqueConstraint(fields=["delivery_year", "months"], name="one_procurement_period"),
            models.CheckConstraint(
                condition=models.Q(end_date__gte=models.F("start_date")),
                name="procurement_ends_after_start",
                violation_error_message=_("The period ends before it starts."),
            ),
        ]

    def __str__(self) -> str:
        return f"Cal-{self.delivery_year} ({self.months}-0-12)"

    @property
    def period(self) -> Period:
        return Period.inclusive(self.start_date, self.end_date)


class FixedIndex(models.Model):
    """A period's final mean price. If one of its prices is revised, a new version takes over."""

    procurement = models.ForeignKey(
        ProcurementPeriod, models.PROTECT, related_name="indices", verbose_name=_("procurement period")
    )
    product = models.CharField(_("product"), max_length=12, choices=DayPrice.Product)
    value = ExactDecimalField(_("index (€/MWh)"), decimal_places=3, min_places=3)
    # The ids of the DayPrice rows whose mean it is.
    price_versions = models.JSONField(editable=False)
    fixed_at = models.DateTimeField(_("fixed at"), default=timezone.now)
    is_current = models.BooleanField(_("current"), default=True)

    guards = [append_only("A fixed index is never changed: add a version", except_fields=["is_current"])]

    class Meta:
        verbose_name = _("fixed index")
        verbose_name_plural = _("fixed indices")
        constraints = [
            models.UniqueConstraint(
                fields=["procurement", "product"], condition=models.Q(is_current=True), name="one_fixed_index"
            )
        ]

    def __str__(self) -> str:
        return f"{self.procurement} {self.product}"
