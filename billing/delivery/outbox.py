"""Putting mail in the outbox, and what staff do with it there."""

from collections.abc import Sequence

from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from billing.delivery.models import Mail
from billing.delivery.tasks import send_mail
from billing.models import Invoice
from core.audit import Actor, record
from core.errors import Refused
from core.locks import lock


def queue_mail(
    *,
    customer_id: int,
    kind: str,
    subject: str,
    body: str,
    attachments: Sequence[tuple[str, int]] = (),
    recipient: str = "",
    invoice: Invoice | None = None,
    send: bool = True,
) -> Mail:
    """Call this in the transaction that gives cause for the mail: it leaves once that is committed.

    Word it in the customer's language. Each attachment is a registered source's name and an id. Without `recipient`
    it goes to the customer's address for invoices. With `send` false it stays in the outbox until staff send it.
    """
    mail = Mail.objects.create(
        customer_id=customer_id,
        kind=kind,
        invoice=invoice,
        recipient=recipient,
        subject=" ".join(subject.split())[:255],
        body=body,
        attachments=list(attachments),
        status=Mail.Status.QUEUED if send else Mail.Status.WITHHELD,
    )
    if send:
        _send_after_commit(mail)
    return mail


def _send_after_commit(mail: Mail) -> None:
    # If the broker is down, the periodic job finds the mail.
    transaction.on_commit(lambda: send_mail.delay(mail.pk), robust=True)


@transaction.atomic
def resend_mail(*, mail: Mail, by: Actor, recipient: str = "") -> Mail:
    """To `recipient`, or else to the address that the customer has now. Gives the mail that is on its way."""
    if recipient:
        try:
            validate_email(recipient)
        except ValidationError:
            raise Refused(_("“%(value)s” is not an e-mail address.") % {"value": recipient}) from None
    lock("mail", mail.pk)
    mail.refresh_from_db()
    if mail.status == Mail.Status.SENDING or (mail.status == Mail.Status.QUEUED and not mail.attempts):
        raise Refused(_("This mail is on its way already."))
    record(gettext_noop("Sent a mail again"), mail, by=by, customer_number=mail.customer.number)
    if mail.status == Mail.Status.SENT:
        return queue_mail(
            customer_id=mail.customer_id,
            kind=mail.kind,
            subject=mail.subject,
            body=mail.body,
            attachments=mail.attachments,
            recipient=recipient,
            invoice=mail.invoice,
        )
    mail.status, mail.recipient, mail.attempts, mail.attempt_at = Mail.Status.QUEUED, recipient, 0, timezone.now()
    mail.save()
    _send_after_commit(mail)
    return mail


@transaction.atomic
def withhold_mail(*, mail: Mail, reason: str, by: Actor) -> None:
    """Take a failed mail off the work list, for instance because it went by post."""
    if not reason.strip():
        raise Refused(_("Give a reason."))
    if not Mail.objects.filter(pk=mail.pk, status=Mail.Status.FAILED).update(status=Mail.Status.WITHHELD):
        raise Refused(_("Only a mail that failed can be put aside."))
    record(gettext_noop("Put a mail aside"), mail, by=by, reason=reason, customer_number=mail.customer.number)
