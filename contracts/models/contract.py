from django.db import models
from django.utils.translation import gettext_lazy as _

from contracts.models.importable import Importable
from contracts.models.parties import Customer
from core.periods import Period


class Product(models.TextChoices):
    MARKTVAST = "marktvast", "MarktVast"
    DUURZAAMPLUS = "duurzaamplus", "DuurzaamPlus"
    FIXED = "fixed", _("Fixed price")
    DYNAMIC = "dynamic", _("Dynamic")


class Contract(Importable):
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="contracts", verbose_name=_("customer"))
    reference = models.CharField(_("contract reference"), max_length=40, unique=True)
    product = models.CharField(_("product"), max_length=20, choices=Product)
    start_date = models.DateField(_("first day"))
    end_date = models.DateField(_("last day"))
    agreed_end_date = models.DateField(_("last day before any renewal"), null=True, blank=True, editable=False)
    notice_date = models.DateField(_("notice received on"), null=True, blank=True)
    notice_end_date = models.DateField(_("last day after notice"), null=True, blank=True)

    class Meta:
        verbose_name = _("contract")
        verbose_name_plural = _("contracts")
        ordering = ["start_date", "reference"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(end_date__gte=models.F("start_date")),
                name="contract_ends_after_start",
                violation_error_message=_("The contract ends before it starts."),
            )
        ]

    def __str__(self) -> str:
        return self.reference

    @property
    def period(self) -> Period:
        return Period.inclusive(self.start_date, self.end_date)
