from typing import Self

from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from billing.models import Invoice
from billing.receivables.models.bank import BankLine
from contracts.models import Customer
from core.fields import MoneyField
from core.guards import append_only


class OpenItemQuerySet(models.QuerySet["OpenItem"]):
    def open(self) -> Self:
        return self.exclude(open_amount=0)

    def outside_batches(self) -> Self:
        return self.exclude(batch_items__status="pending")


class OpenItem(models.Model):
    """What one issued document leaves to be paid, or money received on account. Negative is owed to the customer."""

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="open_items", verbose_name=_("customer"))
    # An issued document cannot be deleted, so deleting a draft need not look here.
    invoice = models.OneToOneField(Invoice, models.DO_NOTHING, null=True, related_name="open_item")
    number = models.CharField(_("invoice number"), max_length=20, blank=True, db_index=True)
    item_date = models.DateField(_("date"))
    due_date = models.DateField(_("due date"))
    amount = MoneyField(_("amount"))
    # `amount` less the bookings, kept here so that what is open can be found without adding up the years.
    open_amount = MoneyField(pgettext_lazy("amount", "open"))
    # Still to be collected. One attempt clears it, so that nothing is collected twice unless staff ask for it.
    direct_debit = models.BooleanField(_("by direct debit"), default=False)

    objects = OpenItemQuerySet.as_manager()

    guards = [append_only("An open item changes by bookings only", except_fields=["open_amount", "direct_debit"])]

    class Meta:
        verbose_name = _("open item")
        verbose_name_plural = _("open items")
        ordering = ["due_date", "id"]
        indexes = [models.Index(fields=["due_date"], condition=~models.Q(open_amount=0), name="item_still_open")]

    def __str__(self) -> str:
        return self.number or gettext("Payment on account")


class Booking(models.Model):
    """A positive amount lowers what the customer owes. A mistake is undone by a booking that reverses it."""

    class Kind(models.TextChoices):
        PAYMENT = "payment", pgettext_lazy("booking", "Payment")
        SET_OFF = "set_off", pgettext_lazy("booking", "Set-off")
        WRITE_OFF = "write_off", pgettext_lazy("booking", "Write-off")
        # A bank line that concerns no customer, such as bank charges.
        OTHER = "other", pgettext_lazy("booking", "Not for a customer")

    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    item = models.ForeignKey(OpenItem, models.PROTECT, null=True, related_name="bookings")
    line = models.ForeignKey(BankLine, models.PROTECT, null=True, related_name="bookings")
    # A set-off is two bookings that add up to nothing. The second names the first.
    counterpart = models.OneToOneField("self", models.PROTECT, null=True, related_name="second_half")
    reverses = models.OneToOneField("self", models.PROTECT, null=True, related_name="reversal")
    booking_date = models.DateField(_("date"), db_index=True)
    amount = MoneyField(_("amount"))
    reason = models.TextField(_("reason"), blank=True)
    booked_at = models.DateTimeField(default=timezone.now)
    booked_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False)

    guards = [append_only("A booking is never changed: reverse it")]

    class Meta:
        verbose_name = _("booking")
        verbose_name_plural = _("bookings")
        ordering = ["id"]
        constraints = [
            models.CheckConstraint(condition=~models.Q(amount=0), name="booking_moves_money"),
            models.CheckConstraint(
                condition=models.Q(kind="payment", item__isnull=False, line__isnull=False)
                | models.Q(kind="other", item__isnull=True, line__isnull=False)
                | models.Q(kind__in=["set_off", "write_off"], item__isnull=False, line__isnull=True),
                name="booking_has_its_sides",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.amount}"
