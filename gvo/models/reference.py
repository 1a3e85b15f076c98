from datetime import date

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from core.fields import ExactDecimalField
from core.models import Singleton
from core.periods import add_months
from gvo.models.ledger import Technology


class GvoSettings(Singleton):
    deadline_months = models.PositiveSmallIntegerField(
        _("months to close a year"),
        default=4,
        validators=[MinValueValidator(1), MaxValueValidator(12)],
        help_text=_("Counted from the end of the delivery year: 4 means before 1 May."),
    )
    warning_days = models.PositiveSmallIntegerField(
        _("days of warning"),
        default=60,
        validators=[MaxValueValidator(365)],
        help_text=_("How long before a deadline or a lapse staff are warned."),
    )
    issue_automatically = models.BooleanField(
        _("issue settlements automatically"),
        default=True,
        help_text=_("Otherwise the nightly job leaves a draft for each year that is ready."),
    )
    reminder_email = models.EmailField(
        _("e-mail address for reminders"), blank=True, help_text=_("Leave empty to use the supplier's address.")
    )

    class Meta(Singleton.Meta):
        verbose_name = _("GvO settings")
        verbose_name_plural = _("GvO settings")

    def __str__(self) -> str:
        return str(self._meta.verbose_name)

    def deadline(self, year: int) -> date:
        """The year must be closed before this day."""
        return add_months(date(year + 1, 1, 1), self.deadline_months)


class EmissionFactor(models.Model):
    RESIDUAL, GRID = "residual", "grid"
    KINDS = [*Technology.choices, (RESIDUAL, _("Not covered by GvOs")), (GRID, _("Grid average (location-based)"))]

    year = models.PositiveSmallIntegerField(_("year"), validators=[MinValueValidator(2000), MaxValueValidator(2099)])
    kind = models.CharField(_("electricity from"), max_length=12, choices=KINDS)
    kg_per_mwh = ExactDecimalField(
        _("kg CO₂ per MWh"), decimal_places=3, validators=[MinValueValidator(0), MaxValueValidator(5000)]
    )
    source = models.CharField(_("source"), max_length=200, help_text=_("The publication and its edition."))

    class Meta:
        verbose_name = _("emission factor")
        verbose_name_plural = _("emission factors")
        ordering = ["-year", "kind"]
        constraints = [
            models.UniqueConstraint(fields=["year", "kind"], name="one_emission_factor_per_year"),
            models.CheckConstraint(condition=~models.Q(source=""), name="emission_factor_has_source"),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.year}"
