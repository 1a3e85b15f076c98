from django.db import models
from django.utils.translation import gettext_lazy as _

from core.models import Revision


class ProfileYear(Revision):
    """How a category of connections spreads its yearly volume over the days of one year."""

    WEIGHT_DECIMALS = 12

    category = models.CharField(_("category"), max_length=20)
    year = models.PositiveSmallIntegerField(_("year"))
    # One whole number a day from 1 January: its fraction × 10^WEIGHT_DECIMALS, or null for a day not delivered.
    weights = models.JSONField()
    # The places in `weights` that were carried over from the version before, not delivered with this one.
    kept = models.JSONField(default=list)

    class Meta:
        verbose_name = _("standard profile")
        verbose_name_plural = _("standard profiles")
        constraints = [
            models.UniqueConstraint(
                fields=["category", "year"], condition=models.Q(is_current=True), name="one_profile_year"
            )
        ]

    def __str__(self) -> str:
        return f"{self.category} {self.year}"
