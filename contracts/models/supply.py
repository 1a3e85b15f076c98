from decimal import Decimal

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrPromise

from contracts.models.contract import Contract
from contracts.models.importable import Importable
from core.ean import validate_ean
from core.fields import ExactDecimalField, MoneyField
from core.guards import Refuse
from core.periods import Period
from core.validators import first_of_month
from market.models import Commodity, TaxRegime

_NOT_NEGATIVE = [MinValueValidator(0), MaxValueValidator(10**11)]


def _volume(label: StrPromise) -> ExactDecimalField[Decimal | None, Decimal | None]:
    return ExactDecimalField(label, decimal_places=3, null=True, blank=True, validators=_NOT_NEGATIVE)


class Connection(models.Model):
    """A physical grid connection. It outlives the contracts and customers that it is supplied under."""

    ean = models.CharField(_("EAN"), max_length=18, unique=True, validators=[validate_ean])
    commodity = models.CharField(_("commodity"), max_length=12, choices=Commodity)
    street = models.CharField(_("street and number"), max_length=200, blank=True)
    postcode = models.CharField(_("postcode"), max_length=12, blank=True)
    city = models.CharField(_("city"), max_length=100, blank=True)
    max_power = _volume(_("most it can carry (kW or Nm³/h)"))

    class Meta:
        verbose_name = _("connection")
        verbose_name_plural = _("connections")
        ordering = ["ean"]

    def __str__(self) -> str:
        return self.ean

    @property
    def is_gas(self) -> bool:
        return self.commodity == Commodity.GAS


class Supply(Importable):
    """A connection's time under one contract."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="supplies", verbose_name=_("contract"))
    connection = models.ForeignKey(Connection, models.PROTECT, related_name="supplies", verbose_name=_("connection"))
    start_date = models.DateField(_("first day of supply"))
    end_date = models.DateField(_("last day of supply"), null=True, blank=True)
    feed_in_since = models.DateField(_("feed-in since"), null=True, blank=True)

    # The customer's own labels, which the connection's next customer must not see.
    site_name = models.CharField(_("site name"), max_length=200, blank=True)
    group = models.CharField(_("group"), max_length=100, blank=True)
    cost_centre = models.CharField(_("cost centre"), max_length=100, blank=True)
    purchase_order = models.CharField(_("purchase-order reference"), max_length=100, blank=True)

    power_of_attorney_date = models.DateField(_("power of attorney on file since"), null=True, blank=True)
    waiver_date = models.DateField(_("waiver of small-user protection on file since"), null=True, blank=True)

    # Opening totals cover the days before `billed_from` in its calendar year, or in its settlement year for a
    # connection that pays advances of either kind. Without them, those days need meter data.
    billed_from = models.DateField(_("billed here from"), null=True, blank=True)
    opening_offtake = _volume(_("offtake before then"))
    opening_offtake_off_peak = _volume(_("off-peak part of that offtake"))
    opening_feed_in = _volume(_("feed-in before then"))
    opening_feed_in_off_peak = _volume(_("off-peak part of that feed-in"))
    opening_advances = MoneyField(_("advances invoiced before then"), null=True, blank=True, validators=_NOT_NEGATIVE)
    opening_tax_advances = MoneyField(
        _("tax advances invoiced before then"), null=True, blank=True, validators=_NOT_NEGATIVE
    )

    guards = [
        Refuse(
            "A connection is supplied under one contract at a time",
            ["INSERT", "UPDATE"],
            when="""EXISTS (SELECT 1 FROM contracts_supply other
                WHERE other.connection_id = NEW.connection_id AND other.id <> NEW.id
                AND (other.end_date IS NULL OR other.end_date >= NEW.start_date)
                AND (NEW.end_date IS NULL OR NEW.end_date >= other.start_date))""",
        )
    ]

    class Meta:
        verbose_name = _("supplied connection")
        verbose_name_plural = _("supplied connections")
        constraints = [
            models.UniqueConstraint(fields=["contract", "connection"], name="one_supply_per_contract"),
            models.CheckConstraint(
                condition=models.Q(end_date__isnull=True) | models.Q(end_date__gte=models.F("start_date")),
                name="supply_ends_after_start",
                violation_error_message=_("Supply ends before it starts."),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.connection} {self.site_name}".strip()

    @property
    def period(self) -> Period:
        return Period.inclusive(self.start_date, self.end_date)


class SupplySettings(models.Model):
    """How a connection is metered and taxed, from a date until the next version. The first starts with the supply."""

    class Size(models.TextChoices):
        SMALL = "small", _("Small user")
        LARGE = "large", _("Large user")

    class Metering(models.TextChoices):
        TELEMETRY = "telemetry", _("Telemetry")
        MONTHLY = "monthly", _("Read monthly")
        YEARLY = "yearly", _("Read yearly")

    class Registers(models.TextChoices):
        SINGLE = "single", _("Single register")
        DOUBLE = "double", _("Normal and off-peak")

    class Hours(models.TextChoices):
        STANDARD = "07-23", _("07:00 to 23:00")
        SOUTH = "07-21", _("07:00 to 21:00")
        EXCHANGE = "exchange", _("08:00 to 20:00, holidays included")

    supply = models.ForeignKey(Supply, models.CASCADE, related_name="settings", verbose_name=_("connection"))
    valid_from = models.DateField(_("valid from"))
    size = models.CharField(_("size"), max_length=10, choices=Size)
    metering = models.CharField(_("metering"), max_length=10, choices=Metering)
    registers = models.CharField(_("registers"), max_length=10, choices=Registers, default=Registers.SINGLE)
    hours = models.CharField(_("normal hours"), max_length=10, choices=Hours, default=Hours.STANDARD)
    runs_backwards = models.BooleanField(_("the meter runs backwards"), default=False)
    annual_volume = ExactDecimalField(_("contracted volume a year"), decimal_places=3, validators=_NOT_NEGATIVE)
    annual_feed_in = _volume(_("expected feed-in a year"))
    profile = models.CharField(_("standard profile"), max_length=20, blank=True)
    settlement_month = models.PositiveSmallIntegerField(
        _("first month of the settlement year"), default=1, validators=[MinValueValidator(1), MaxValueValidator(12)]
    )
    tax_reduction = models.BooleanField(_("energy tax reduction"), default=True)
    tax_regime = models.CharField(_("tax regime"), max_length=16, choices=TaxRegime, default=TaxRegime.STANDARD)
    tax_cluster = models.CharField(_("tax cluster"), max_length=60, blank=True)
    gas_factor = ExactDecimalField(
        _("gas conversion factor"),
        decimal_places=9,
        default=Decimal(1),
        validators=[MinValueValidator(Decimal("0.001")), MaxValueValidator(1000)],
    )
    capacity = _volume(_("contracted capacity (Nm³/h)"))

    class Meta:
        verbose_name = _("connection settings")
        verbose_name_plural = _("connection settings")
        ordering = ["valid_from"]
        constraints = [models.UniqueConstraint(fields=["supply", "valid_from"], name="one_settings_version_per_date")]

    def __str__(self) -> str:
        return f"{self.supply} · {self.valid_from}"


class Advance(models.Model):
    """The agreed monthly advance, excluding VAT. Kept apart from the settings, since it cuts no stretch."""

    supply = models.ForeignKey(Supply, models.CASCADE, related_name="advances", verbose_name=_("connection"))
    valid_from = models.DateField(_("valid from"), validators=[first_of_month])
    amount = MoneyField(
        _("advance (€ a month)"),
        null=True,
        blank=True,
        validators=_NOT_NEGATIVE,
        help_text=_("Leave empty to follow the expected cost."),
    )

    class Meta:
        verbose_name = _("advance")
        verbose_name_plural = _("advances")
        ordering = ["valid_from"]
        constraints = [models.UniqueConstraint(fields=["supply", "valid_from"], name="one_advance_per_date")]

    def __str__(self) -> str:
        return f"{self.supply} · {self.valid_from}"
