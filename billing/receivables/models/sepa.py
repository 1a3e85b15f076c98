from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from billing.receivables.models.bank import BankLine
from billing.receivables.models.items import OpenItem
from contracts.models import Customer
from core.fields import MoneyField
from core.guards import Refuse, append_only


class Scheme(models.TextChoices):
    CORE = "CORE", _("Standard (CORE)")
    B2B = "B2B", _("Business (B2B)")


class Mandate(models.Model):
    """A customer's consent to direct debits. Other details need a new mandate."""

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="mandates", verbose_name=_("customer"))
    reference = models.CharField(_("mandate id"), max_length=35, unique=True)
    scheme = models.CharField(_("scheme"), max_length=4, choices=Scheme, default=Scheme.CORE)
    holder = models.CharField(_("account holder"), max_length=70)
    iban = models.CharField(_("IBAN"), max_length=34)
    signed_date = models.DateField(_("signed on"))
    ended_date = models.DateField(_("ended on"), null=True)

    guards = [append_only("A mandate is never changed: end it", except_fields=["ended_date"])]

    class Meta:
        verbose_name = _("mandate")
        verbose_name_plural = _("mandates")
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(fields=["customer"], condition=models.Q(ended_date=None), name="one_live_mandate")
        ]

    def __str__(self) -> str:
        return self.reference


class PayoutAccount(models.Model):
    """Where a customer's credit is paid to, once a second person has approved it."""

    class Status(models.TextChoices):
        WAITING = "waiting", pgettext_lazy("IBAN", "Awaiting approval")
        APPROVED = "approved", pgettext_lazy("IBAN", "Approved")
        REJECTED = "rejected", pgettext_lazy("IBAN", "Rejected")
        REPLACED = "replaced", pgettext_lazy("IBAN", "Replaced")

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="payout_accounts", verbose_name=_("customer"))
    holder = models.CharField(_("account holder"), max_length=70)
    iban = models.CharField(_("IBAN"), max_length=34)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.WAITING)
    requested_at = models.DateTimeField(_("entered at"), default=timezone.now)
    requested_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name=_("entered by")
    )
    decided_at = models.DateTimeField(null=True)
    decided_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    guards = [
        append_only("An IBAN is never changed: enter another", except_fields=["status", "decided_at", "decided_by"]),
        Refuse(
            "An IBAN is approved by a second person",
            ["INSERT", "UPDATE"],
            when="NEW.status = 'approved' AND (NEW.decided_by_id IS NULL OR NEW.decided_by_id = NEW.requested_by_id)",
        ),
    ]

    class Meta:
        verbose_name = _("account for payouts")
        verbose_name_plural = _("accounts for payouts")
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["customer", "status"],
                condition=models.Q(status__in=["waiting", "approved"]),
                name="one_payout_account",
            )
        ]

    def __str__(self) -> str:
        return self.iban


class Batch(models.Model):
    """One file for the bank: direct debits of one scheme for one day, or payouts."""

    class Kind(models.TextChoices):
        COLLECTION = "collection", pgettext_lazy("batch", "Direct debit")
        PAYOUT = "payout", pgettext_lazy("batch", "Payout")

    class Status(models.TextChoices):
        READY = "ready", pgettext_lazy("batch", "Ready for the bank")
        SUBMITTED = "submitted", pgettext_lazy("batch", "At the bank")
        DONE = "done", pgettext_lazy("batch", "Processed")
        CANCELLED = "cancelled", pgettext_lazy("batch", "Cancelled")

    # The file's message id and payment information id.
    reference = models.CharField(_("reference"), max_length=35, unique=True)
    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    scheme = models.CharField(_("scheme"), max_length=4, choices=Scheme, blank=True)
    execution_date = models.DateField(_("execution date"))
    count = models.PositiveIntegerField(_("payments"))
    total = MoneyField(_("total"))
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.READY)
    xml = models.BinaryField()
    created_at = models.DateTimeField(default=timezone.now)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    guards = [append_only("A batch is never changed: cancel it", except_fields=["status"])]

    class Meta:
        verbose_name = _("SEPA batch")
        verbose_name_plural = _("SEPA batches")
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.reference

    @property
    def is_live(self) -> bool:
        return self.status in (self.Status.READY, self.Status.SUBMITTED)


class BatchItem(models.Model):
    class Status(models.TextChoices):
        PENDING = "pending", pgettext_lazy("batch item", "Under way")
        SETTLED = "settled", pgettext_lazy("batch item", "Processed")
        RETURNED = "returned", pgettext_lazy("batch item", "Reversed")
        REJECTED = "rejected", pgettext_lazy("batch item", "Rejected by the bank")
        CANCELLED = "cancelled", pgettext_lazy("batch item", "Cancelled")

    batch = models.ForeignKey(Batch, models.PROTECT, related_name="items")
    item = models.ForeignKey(OpenItem, models.PROTECT, related_name="batch_items")
    mandate = models.ForeignKey(Mandate, models.PROTECT, null=True, related_name="+")
    end_to_end_id = models.CharField(_("end-to-end id"), max_length=35, unique=True)
    holder = models.CharField(_("account holder"), max_length=70)
    iban = models.CharField(_("IBAN"), max_length=34)
    # Signed as it will stand on the statement: a payout is negative.
    amount = MoneyField(_("amount"))
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.PENDING)
    returned_by = models.ForeignKey(BankLine, models.PROTECT, null=True, related_name="+")

    guards = [append_only("A batch is never changed: cancel it", except_fields=["status", "returned_by"])]

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["item"], condition=models.Q(status="pending"), name="in_one_live_batch")
        ]

    def __str__(self) -> str:
        return self.end_to_end_id
