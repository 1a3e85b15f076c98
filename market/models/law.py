from datetime import date
from decimal import Decimal

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from core.fields import ExactDecimalField
from core.models import Singleton
from core.validators import first_of_month


class VatRate(models.Model):
    """The VAT on energy supplied from a date until the next rate begins."""

    valid_from = models.DateField(_("valid from"), unique=True, validators=[first_of_month])
    percent = ExactDecimalField(_("VAT %"), decimal_places=2, validators=[MinValueValidator(0), MaxValueValidator(100)])

    class Meta:
        verbose_name = _("VAT rate")
        verbose_name_plural = _("VAT rates")
        ordering = ["valid_from"]

    def __str__(self) -> str:
        return f"{self.percent}% · {self.valid_from}"


class NettingLaw(Singleton):
    """When netting ends, and the floor under a small connection's feed-in that follows it."""

    netting_ends = models.DateField(
        _("first day without netting"), default=date(2027, 1, 1), validators=[first_of_month]
    )
    floor_share = ExactDecimalField(
        _("floor, as a share of the offtake tariff"),
        decimal_places=4,
        default=Decimal("0.5"),
        validators=[MinValueValidator(0), MaxValueValidator(1)],
    )
    floor_ends = models.DateField(
        _("first day on which the floor is zero"), default=date(2030, 1, 1), validators=[first_of_month]
    )

    class Meta(Singleton.Meta):
        verbose_name = _("netting law")
        verbose_name_plural = _("netting law")

    def __str__(self) -> str:
        return str(self._meta.verbose_name)
