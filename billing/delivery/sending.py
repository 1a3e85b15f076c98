"""Handing mail to the server, once.

A mail is marked as being sent, in a transaction of its own, before the server sees it. So a task that is delivered
twice finds it taken, and a crash leaves it for staff to judge instead of sending it a second time.
"""

import logging
import smtplib
from contextlib import suppress
from datetime import timedelta
from email.utils import formataddr

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.mail import EmailMessage, get_connection
from django.core.validators import validate_email
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from billing.delivery.attachments import fetch_attachments
from billing.delivery.models import Mail
from contracts.models import Supplier
from core.locks import lock

logger = logging.getLogger(__name__)

RETRY_AFTER = [timedelta(minutes=minutes) for minutes in (1, 5, 30, 120, 360, 960)]
INTERRUPTED_AFTER = timedelta(minutes=30)


def due_mail() -> QuerySet[Mail]:
    return Mail.objects.filter(status=Mail.Status.QUEUED, attempt_at__lte=timezone.now())


def deliver(mail_id: int) -> None:
    if not (mail := _take(mail_id)):
        return
    recipient = mail.recipient or mail.customer.email
    try:
        validate_email(recipient)
    except ValidationError:
        _note_failure(mail, Mail.Fault.NO_ADDRESS, retry=False)
        return
    try:
        message = _message(mail, recipient)
    except Exception as error:
        logger.exception("The attachments of mail %s could not be made", mail.pk)
        _note_failure(mail, Mail.Fault.ATTACHMENT, repr(error), retry=True)
        return
    try:
        _hand_over(message)
    except (OSError, ValueError) as error:
        final = _is_final(error)
        _note_failure(mail, Mail.Fault.REJECTED if final else Mail.Fault.UNREACHABLE, str(error), retry=not final)
        return
    _unsent(mail).update(
        status=Mail.Status.SENT, sent_at=timezone.now(), recipient=recipient, fault="", fault_detail=""
    )


@transaction.atomic
def _take(mail_id: int) -> Mail | None:
    lock("mail", mail_id)
    if mail := due_mail().filter(pk=mail_id).select_related("customer").first():
        mail.status, mail.attempts, mail.attempt_at = Mail.Status.SENDING, mail.attempts + 1, timezone.now()
        _unsent(mail).update(status=mail.status, attempts=mail.attempts, attempt_at=mail.attempt_at)
    return mail


def _unsent(mail: Mail) -> QuerySet[Mail]:
    return Mail.objects.filter(pk=mail.pk).exclude(status=Mail.Status.SENT)


def _message(mail: Mail, recipient: str) -> EmailMessage:
    supplier = Supplier.load()
    sender = settings.KWARTIER_MAIL_FROM or supplier.email
    domain = sender.rpartition("@")[2].encode("idna").decode()
    message = EmailMessage(
        subject=mail.subject,
        body=mail.body,
        from_email=formataddr((" ".join(supplier.name.split()), sender)),
        to=[recipient],
        reply_to=[supplier.email],
        # The same on every attempt, so that a receiver can drop a message whose acceptance never reached us.
        headers={
            "Message-ID": f"<{mail.pk}.{int(mail.queued_at.timestamp())}.kwartier@{domain}>",
            "Auto-Submitted": "auto-generated",
        },
    )
    for name, content, content_type in fetch_attachments(mail.attachments):
        message.attach(" ".join(name.split()), content, content_type)
    return message


def _hand_over(message: EmailMessage) -> None:
    connection = get_connection()
    try:
        connection.open()
        connection.send_messages([message])
    finally:
        # A server that has taken the message and then hangs up badly has still taken it.
        with suppress(OSError):
            connection.close()


def _is_final(error: Exception) -> bool:
    """Whether this message is at fault. A wrong password or sender is ours to mend, and is tried again."""
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return all(code >= 500 for code, _text in error.recipients.values())
    if isinstance(error, smtplib.SMTPDataError):
        return error.smtp_code >= 500
    return not isinstance(error, OSError)


def _note_failure(mail: Mail, fault: str, detail: str = "", *, retry: bool) -> None:
    retry = retry and mail.attempts <= len(RETRY_AFTER)
    _unsent(mail).update(
        status=Mail.Status.QUEUED if retry else Mail.Status.FAILED,
        attempt_at=timezone.now() + (RETRY_AFTER[mail.attempts - 1] if retry else timedelta()),
        fault=fault,
        fault_detail=detail.replace("\0", "")[:1000],
    )


def fail_interrupted() -> None:
    stuck = Mail.objects.filter(status=Mail.Status.SENDING, attempt_at__lt=timezone.now() - INTERRUPTED_AFTER)
    stuck.update(status=Mail.Status.FAILED, fault=Mail.Fault.INTERRUPTED, fault_detail="")
