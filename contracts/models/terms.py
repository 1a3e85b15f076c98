from decimal import Decimal
from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrPromise

from contracts.models.contract import Contract
from core.fields import ExactDecimalField

_NOT_NEGATIVE = [MinValueValidator(0), MaxValueValidator(1_000_000)]
_FRACTION = [MinValueValidator(0), MaxValueValidator(1)]


def _unit_price(label: StrPromise) -> ExactDecimalField[Decimal | None, Decimal | None]:
    # The bounds catch a price given per MWh or in cents.
    bounds = [MinValueValidator(-10), MaxValueValidator(10)]
    return ExactDecimalField(label, decimal_places=9, null=True, blank=True, validators=bounds)


def _amount(label: StrPromise, **options: Any) -> ExactDecimalField[Decimal | None, Decimal | None]:
    options.setdefault("validators", _NOT_NEGATIVE)
    return ExactDecimalField(label, decimal_places=6, min_places=2, null=True, blank=True, **options)


class TermsFields(models.Model):
    """Every product's terms, excluding VAT. An empty field takes the product's default, if it has one."""

    class Netting(models.TextChoices):
        VOLUME = "volume", _("Volume and tax")
        TAX = "tax", _("Tax only")
        NONE = "none", _("No netting")

    class GvoCredit(models.TextChoices):
        YEARLY = "yearly", _("Yearly")
        MONTHLY = "monthly", _("Monthly, provisionally")

    class FeedInRule(models.TextChoices):
        SHARE = "share", _("A share of the index")
        INDEX_MINUS_MARKUP = "index_minus_markup", _("Index minus markup")

    class VolumeBand(models.TextChoices):
        PROPOSE = "propose", _("Staff decide")
        CHARGE = "charge", _("Always charge")
        OFF = "off", _("Never charge")

    class PriceInterval(models.TextChoices):
        HOUR = "hour", _("Hour")
        QUARTER = "quarter", _("Quarter-hour")

    fixed_fee = _amount(_("fixed fee (€ a month)"))
    feed_in_fee = _amount(_("feed-in fee (€ a month)"))
    netting = models.CharField(_("netting"), max_length=10, choices=Netting, blank=True)
    gvo_price = _amount(_("GvO price (€/MWh)"))
    gvo_handling_fee = _amount(_("GvO handling fee (€/MWh)"))
    gvo_credit = models.CharField(_("GvO credit"), max_length=10, choices=GvoCredit, default=GvoCredit.YEARLY)

    procurement_months = models.PositiveSmallIntegerField(
        _("procurement months in the first year"), default=12, validators=[MinValueValidator(1), MaxValueValidator(12)]
    )
    markup_normal = _unit_price(_("markup, normal (€/kWh)"))
    markup_off_peak = _unit_price(_("markup, off-peak (€/kWh)"))
    markup_single = _unit_price(_("markup, single (€/kWh)"))
    markup_gas = _unit_price(_("markup, gas (€/Nm³)"))
    markup_percent = _amount(
        _("markup (percentage of the index)"), validators=[MinValueValidator(-100), MaxValueValidator(100)]
    )
    feed_in_rule = models.CharField(
        _("feed-in rule for large connections"), max_length=20, choices=FeedInRule, default=FeedInRule.SHARE
    )
    feed_in_share = _amount(_("feed-in share of the index"), validators=_FRACTION)
    surplus_share = _amount(_("surplus share of the offtake tariff"), validators=_FRACTION)
    volume_band = models.CharField(_("volume band"), max_length=10, choices=VolumeBand, default=VolumeBand.PROPOSE)
    capacity_price = _amount(_("capacity price (€ per Nm³/h a year)"))

    feed_in_markup_normal = _unit_price(_("feed-in markup, normal (€/kWh)"))
    feed_in_markup_off_peak = _unit_price(_("feed-in markup, off-peak (€/kWh)"))
    feed_in_markup_spot = _unit_price(_("feed-in markup on the day-ahead price (€/kWh)"))
    single_normal_share = _amount(_("normal share in the single tariff"), validators=_FRACTION)

    purchase_fee = _unit_price(_("purchase fee (€/kWh)"))
    gvo_premium = _unit_price(_("GvO premium (€/kWh)"))
    price_interval = models.CharField(
        _("price interval"), max_length=10, choices=PriceInterval, default=PriceInterval.HOUR
    )

    class Meta:
        abstract = True


class Terms(TermsFields):
    """A contract's terms from a date until the next version begins. The first version starts with the contract."""

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="terms", verbose_name=_("contract"))
    valid_from = models.DateField(_("valid from"))

    class Meta:
        verbose_name = _("terms")
        verbose_name_plural = _("terms")
        ordering = ["valid_from"]
        constraints = [models.UniqueConstraint(fields=["contract", "valid_from"], name="one_terms_version_per_date")]

    def __str__(self) -> str:
        return f"{self.contract} · {self.valid_from}"


class PriceFields(models.Model):
    normal = _unit_price(_("normal (€/kWh)"))
    off_peak = _unit_price(_("off-peak (€/kWh)"))
    single = _unit_price(_("single (€/kWh)"))
    gas = _unit_price(_("gas (€/Nm³)"))
    feed_in = _unit_price(_("feed-in (€/kWh)"))

    class Meta:
        abstract = True


class FixedPrice(PriceFields):
    """The prices of a fixed-price contract from a date until the next row begins."""

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="prices", verbose_name=_("contract"))
    valid_from = models.DateField(_("valid from"))

    class Meta:
        verbose_name = _("fixed price")
        verbose_name_plural = _("fixed prices")
        ordering = ["valid_from"]
        constraints = [models.UniqueConstraint(fields=["contract", "valid_from"], name="one_fixed_price_per_date")]

    def __str__(self) -> str:
        return f"{self.contract} · {self.valid_from}"
