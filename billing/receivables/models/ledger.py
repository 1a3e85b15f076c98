from django.db import models
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from billing.models import Component


class Purpose(models.TextChoices):
    """What the journal books besides the components of invoices."""

    BANK = "bank", pgettext_lazy("ledger", "Bank")
    UNMATCHED = "unmatched", pgettext_lazy("ledger", "Payments to match")
    OTHER = "other", pgettext_lazy("ledger", "Bank lines that are not for a customer")
    DEBTORS = "debtors", pgettext_lazy("ledger", "Debtors")
    OUTPUT_VAT = "output_vat", pgettext_lazy("ledger", "Output VAT")
    INPUT_VAT = "input_vat", pgettext_lazy("ledger", "Input VAT on self-billed feed-in")
    WRITE_OFF = "write_off", pgettext_lazy("ledger", "Written off")


class LedgerAccount(models.Model):
    """The account in the accountant's books for one purpose. Purposes may share an account."""

    purpose = models.CharField(_("used for"), max_length=20, unique=True, choices=Purpose.choices + Component.choices)
    code = models.CharField(_("account number"), max_length=20)
    name = models.CharField(_("name"), max_length=100)

    class Meta:
        verbose_name = _("ledger account")
        verbose_name_plural = _("ledger accounts")
        ordering = ["code", "purpose"]

    def __str__(self) -> str:
        return f"{self.code} {self.name}"
