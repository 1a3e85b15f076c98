from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models.invoices import Component, Unit
from contracts.models import Contract, Customer, Supply
from core.fields import ExactDecimalField, MoneyField
from core.guards import append_only
from market.models import Commodity


class Charge(models.Model):
    """An amount that staff decided on. The customer's next invoice takes it along, and no run reverses it."""

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="charges", verbose_name=_("customer"))
    contract = models.ForeignKey(Contract, models.PROTECT, null=True, related_name="charges")
    supply = models.ForeignKey(Supply, models.PROTECT, null=True, related_name="charges")
    component = models.CharField(_("component"), max_length=20, choices=Component)
    description = models.CharField(_("description"), max_length=200, blank=True)
    reason = models.TextField(_("reason"))
    start_date = models.DateField(_("first day"))
    end_date = models.DateField(_("last day"))
    quantity = ExactDecimalField(_("quantity"), decimal_places=6)
    unit = models.CharField(_("unit"), max_length=8, choices=Unit)
    unit_price = ExactDecimalField(_("unit price"), decimal_places=6, min_places=2)
    amount = MoneyField(_("amount"))
    vat_rate = ExactDecimalField(_("VAT %"), decimal_places=2)
    # The calculation, which the invoice shows.
    facts = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    created_at = models.DateTimeField(default=timezone.now)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    is_withdrawn = models.BooleanField(_("withdrawn"), default=False)

    guards = [append_only("A charge is never changed: withdraw it", except_fields=["is_withdrawn"])]

    class Meta:
        verbose_name = _("charge")
        verbose_name_plural = _("charges")

    def __str__(self) -> str:
        return self.description or self.get_component_display()


class BandProposal(models.Model):
    """A year that ended outside the volume band, for staff to charge or waive."""

    class Status(models.TextChoices):
        PROPOSED = "proposed", _("Proposed")
        CHARGED = "charged", _("Charged")
        WAIVED = "waived", _("Waived")

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="band_proposals", verbose_name=_("contract"))
    commodity = models.CharField(_("commodity"), max_length=12, choices=Commodity)
    year = models.PositiveSmallIntegerField(_("year"))
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.PROPOSED)
    quantity = ExactDecimalField(_("quantity"), decimal_places=3)
    unit_price = ExactDecimalField(_("unit price"), decimal_places=6, min_places=6)
    amount = MoneyField(_("amount"))
    # As on a `volume_band` line.
    facts = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    charge = models.OneToOneField(Charge, models.PROTECT, null=True, related_name="band_proposal")

    class Meta:
        verbose_name = _("volume band proposal")
        verbose_name_plural = _("volume band proposals")
        constraints = [models.UniqueConstraint(fields=["contract", "commodity", "year"], name="one_band_proposal")]

    def __str__(self) -> str:
        return f"{self.contract} {self.get_commodity_display()} {self.year}"
