from django.db import models
from django.utils.translation import gettext_lazy as _

from core.fields import MoneyField
from core.guards import append_only

_AS_IMPORTED = "A bank statement is never changed"
# The commonest of ISO 20022's reasons for a return.
_RETURN_REASONS = {
    "AC01": _("wrong account number"),
    "AC04": _("account closed"),
    "AC06": _("account blocked"),
    "AG01": _("not allowed on this account"),
    "AM04": _("insufficient funds"),
    "AM05": _("collected twice"),
    "MD01": _("no valid mandate"),
    "MD06": _("reversed by the customer"),
    "MS02": _("refused by the customer"),
    "MS03": _("no reason given"),
    "SL01": _("blocked by the customer's settings at the bank"),
}


class Statement(models.Model):
    origin = models.ForeignKey("core.Import", models.PROTECT, related_name="+", verbose_name=_("import"))
    account = models.CharField(_("bank account"), max_length=40)
    # The same for an IBAN and the old account number inside it.
    account_key = models.CharField(max_length=40, db_index=True)
    reference = models.CharField(_("reference"), max_length=70)
    opening_date = models.DateField(_("first day"))
    closing_date = models.DateField(_("last day"))
    opening_balance = MoneyField(_("opening balance"))
    closing_balance = MoneyField(_("closing balance"))
    # The sum of the entries that an earlier statement had brought, which are not stored again.
    known_amount = MoneyField(default=0)

    guards = [append_only(_AS_IMPORTED)]

    class Meta:
        verbose_name = _("bank statement")
        verbose_name_plural = _("bank statements")
        ordering = ["-closing_date", "-id"]

    def __str__(self) -> str:
        return f"{self.account} {self.closing_date}"


class BankLine(models.Model):
    """One payment on a statement: an entry, or one part of an entry that lists its parts. Positive is received."""

    statement = models.ForeignKey(Statement, models.PROTECT, related_name="lines")
    booking_date = models.DateField(_("date"), db_index=True)
    amount = MoneyField(_("amount"))
    # `amount` less the bookings.
    unmatched_amount = MoneyField(_("still to match"))
    name = models.CharField(_("counterparty"), max_length=140, blank=True)
    iban = models.CharField(_("IBAN"), max_length=40, blank=True)
    text = models.TextField(_("description"), blank=True)
    end_to_end_id = models.CharField(_("end-to-end id"), max_length=70, blank=True, db_index=True)
    batch_reference = models.CharField(max_length=70, blank=True)
    mandate_reference = models.CharField(_("mandate id"), max_length=70, blank=True)
    is_reversal = models.BooleanField(default=False)
    return_code = models.CharField(max_length=35, blank=True)

    # The first part of an entry has what tells that entry from its equals: see statements.known.
    part = models.PositiveIntegerField(default=0)
    entry_amount = MoneyField()
    entry_reference = models.CharField(max_length=70, blank=True)
    balance_before = MoneyField()
    balance_before_day = MoneyField()

    guards = [append_only(_AS_IMPORTED, except_fields=["unmatched_amount"])]

    class Meta:
        verbose_name = _("bank line")
        verbose_name_plural = _("bank lines")
        ordering = ["booking_date", "id"]
        indexes = [models.Index(fields=["id"], condition=~models.Q(unmatched_amount=0), name="line_to_match")]

    def __str__(self) -> str:
        return f"{self.booking_date} {self.amount} {self.name}".strip()

    @property
    def return_reason(self) -> str:
        reason = _RETURN_REASONS.get(self.return_code)
        return f"{self.return_code}: {reason}" if reason else self.return_code
