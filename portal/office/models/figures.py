"""Figures that take the rating core to work out, kept so that lists can sort and add them. They can be made afresh."""

from django.db import models
from django.utils import timezone

from contracts.models import Contract
from core.fields import ExactDecimalField, MoneyField
from market.models import Commodity


class BandForecast(models.Model):
    """A stored `billing.rating.outlook.BandForecast`."""

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="+")
    commodity = models.CharField(max_length=12, choices=Commodity)
    year = models.PositiveSmallIntegerField()
    contracted = ExactDecimalField(decimal_places=3)
    measured = ExactDecimalField(decimal_places=3)
    expected = ExactDecimalField(decimal_places=3)
    at_this_pace = ExactDecimalField(decimal_places=3, null=True)
    percent = ExactDecimalField(decimal_places=1, null=True)
    outside = ExactDecimalField(decimal_places=3)
    calculated_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["contract", "commodity", "year"], name="one_band_forecast")]

    def __str__(self) -> str:
        return f"{self.contract} {self.commodity} {self.year}"


class UnbilledAmount(models.Model):
    """A stored `billing.queries.unbilled.Unbilled`."""

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="+")
    month = models.DateField()
    calculated = MoneyField()
    estimated = MoneyField()
    advances = MoneyField()
    balance = MoneyField()
    unpriced = models.PositiveIntegerField()
    calculated_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["month", "contract"], name="one_unbilled_amount")]

    def __str__(self) -> str:
        return f"{self.contract} {self.month:%Y-%m}"
