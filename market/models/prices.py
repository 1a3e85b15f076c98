from django.db import models
from django.utils.translation import gettext_lazy as _

from core.fields import ExactDecimalField
from core.models import Revision
from core.series import Prices


class PowerPriceBlock(Revision):
    """The Dutch day-ahead prices of one month."""

    month = models.DateField(_("month"))
    data = models.BinaryField()

    class Meta:
        verbose_name = _("month of day-ahead prices")
        verbose_name_plural = _("day-ahead prices")
        constraints = [
            models.UniqueConstraint(fields=["month"], condition=models.Q(is_current=True), name="one_price_block")
        ]

    def __str__(self) -> str:
        return f"{self.month:%Y-%m}"

    def prices(self) -> Prices:
        return Prices.unpack(self.data)


class DayPrice(Revision):
    """A price that is published once a day: the gas day index, or a calendar-year future's settlement price."""

    class Product(models.TextChoices):
        GAS_DAY = "gas_day", _("Gas day index")
        POWER_BASE = "power_base", _("Power baseload")
        POWER_PEAK = "power_peak", _("Power peakload")
        TTF = "ttf", _("Gas TTF")

    product = models.CharField(_("product"), max_length=12, choices=Product)
    # For the gas day index: the year of its date.
    delivery_year = models.PositiveSmallIntegerField(_("delivery year"))
    date = models.DateField(_("date"))
    price = ExactDecimalField(_("price (€/MWh)"), decimal_places=3, min_places=2)

    class Meta:
        verbose_name = _("daily price")
        verbose_name_plural = _("daily prices")
        constraints = [
            models.UniqueConstraint(
                fields=["product", "delivery_year", "date"], condition=models.Q(is_current=True), name="one_day_price"
            )
        ]

    def __str__(self) -> str:
        return f"{self.get_product_display()} {self.delivery_year} · {self.date}"
