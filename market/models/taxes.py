from django.db import models
from django.utils.translation import gettext_lazy as _

from core.fields import ExactDecimalField
from core.models import Revision


class Commodity(models.TextChoices):
    ELECTRICITY = "electricity", _("Electricity")
    GAS = "gas", _("Gas")


class TaxRegime(models.TextChoices):
    STANDARD = "standard", _("Standard")
    NON_BUSINESS = "non_business", _("Non-business")
    GREENHOUSE = "greenhouse", _("Greenhouse horticulture")
    BLOCK_HEATING = "block_heating", _("Block heating")
    EXEMPT = "exempt", _("Exempt")


class TaxRate(Revision):
    """One bracket of a levy, or the yearly reduction."""

    class Levy(models.TextChoices):
        ENERGY_TAX = "energy_tax", _("Energy tax")
        ODE = "ode", _("Sustainable energy surcharge (ODE)")
        REDUCTION = "reduction", _("Energy tax reduction")

    year = models.PositiveSmallIntegerField(_("year"))
    commodity = models.CharField(_("commodity"), max_length=12, choices=Commodity)
    regime = models.CharField(_("tax regime"), max_length=16, choices=TaxRegime, default=TaxRegime.STANDARD)
    levy = models.CharField(_("levy"), max_length=12, choices=Levy)
    lower_limit = models.PositiveBigIntegerField(_("from (kWh or Nm³ a year)"), default=0)
    rate = ExactDecimalField(_("rate (€ per unit, or a year)"), decimal_places=6, min_places=2)
    checked_against = models.CharField(_("checked against"), max_length=100, blank=True)

    class Meta:
        verbose_name = _("tax rate")
        verbose_name_plural = _("tax rates")
        constraints = [
            models.UniqueConstraint(
                fields=["year", "commodity", "regime", "levy", "lower_limit"],
                condition=models.Q(is_current=True),
                name="one_tax_rate",
            )
        ]

    def __str__(self) -> str:
        kind = f"{self.get_levy_display()} {self.year} · {self.get_commodity_display()}"
        return f"{kind} · {self.get_regime_display()} · ≥ {self.lower_limit}"
