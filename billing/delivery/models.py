from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from billing.models import Invoice
from contracts.models import Customer
from core.guards import Refuse


class Mail(models.Model):
    """One message in the outbox. Sending it again makes another, so that what was sent stays on record."""

    class Kind(models.TextChoices):
        INVOICE = "invoice", pgettext_lazy("mail", "Invoice")
        REMINDER = "reminder", pgettext_lazy("mail", "Reminder")
        CERTIFICATE = "certificate", pgettext_lazy("mail", "Green certificate")
        OTHER = "other", pgettext_lazy("mail", "Other")

    class Status(models.TextChoices):
        QUEUED = "queued", pgettext_lazy("mail", "Waiting")
        SENDING = "sending", pgettext_lazy("mail", "Being sent")
        SENT = "sent", pgettext_lazy("mail", "Sent")
        FAILED = "failed", pgettext_lazy("mail", "Failed")
        # Stays in the outbox until staff send it.
        WITHHELD = "withheld", pgettext_lazy("mail", "Not sent")

    class Fault(models.TextChoices):
        NO_ADDRESS = "no_address", _("The customer has no valid e-mail address for invoices.")
        ATTACHMENT = "attachment", _("An attachment could not be made.")
        UNREACHABLE = "unreachable", _("The mail server did not take the message.")
        REJECTED = "rejected", _("The mail server refused the message for good.")
        INTERRUPTED = "interrupted", _("Sending was interrupted. The message may or may not have left.")

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="mails", verbose_name=_("customer"))
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    # An issued document cannot be deleted, so deleting a draft need not look here.
    invoice = models.ForeignKey(Invoice, models.DO_NOTHING, null=True, related_name="mails")
    # Empty until it is sent, for a mail that goes to whatever address the customer has by then.
    recipient = models.EmailField(_("recipient"), blank=True)
    subject = models.CharField(_("subject"), max_length=255)
    body = models.TextField()
    # Pairs of a source's name and an id: see billing.delivery.attachments.
    attachments = models.JSONField(default=list)

    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.QUEUED)
    attempts = models.PositiveSmallIntegerField(_("attempts"), default=0)
    queued_at = models.DateTimeField(_("queued at"), default=timezone.now)
    # While it waits, when to try next. While it is being sent, when that began.
    attempt_at = models.DateTimeField(default=timezone.now)
    sent_at = models.DateTimeField(_("sent at"), null=True)
    fault = models.CharField(max_length=20, choices=Fault, blank=True)
    # In the words of the mail server.
    fault_detail = models.TextField(blank=True)

    guards = [Refuse("A sent mail is never changed", ["UPDATE", "DELETE"], when="OLD.status = 'sent'")]

    class Meta:
        verbose_name = _("mail")
        verbose_name_plural = _("outbox")
        ordering = ["-id"]
        indexes = [
            models.Index(fields=["status", "attempt_at"], condition=~models.Q(status="sent"), name="mail_unsent")
        ]

    def __str__(self) -> str:
        return self.subject
