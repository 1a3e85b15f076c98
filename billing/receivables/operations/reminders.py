from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta

from django.db import transaction
from django.utils import timezone, translation
from django.utils.translation import gettext_noop

from billing.delivery.invoices import INVOICE_PDF
from billing.delivery.models import Mail
from billing.delivery.outbox import queue_mail
from billing.receivables.models import OpenItem, Reminder, ReminderStep
from billing.receivables.operations.books import lock_books
from billing.receivables.operations.items import set_off_credits
from billing.receivables.queries.reminders import due_reminders
from billing.receivables.reminder_text import reminder_text
from contracts.models import Supplier
from core.audit import Actor, record

# More would make a mail too large for some servers. The portal has them all.
_MOST_COPIES = 10


@transaction.atomic
def send_reminders(*, by: Actor, automatic_only: bool = False, send: bool = True) -> list[Mail]:
    """A mail per customer and step, for all that is due. Credits are set off first."""
    lock_books()
    set_off_credits(by=by)
    today, supplier = timezone.localdate(), Supplier.load()
    groups = defaultdict(list)
    for due in due_reminders(today=today):
        if due.step.is_automatic or not automatic_only:
            groups[due.item.customer_id, due.step].append(due.item)
    return [_remind(items, step, supplier, today, by=by, send=send) for (_customer, step), items in groups.items()]


def _remind(
    items: Sequence[OpenItem], step: ReminderStep, supplier: Supplier, today: date, *, by: Actor, send: bool
) -> Mail:
    customer, pay_by = items[0].customer, today + timedelta(step.days_to_pay)
    with translation.override(customer.language):
        subject, body = reminder_text(items, step, supplier, pay_by)
    mail = queue_mail(
        customer_id=customer.pk,
        kind=Mail.Kind.REMINDER,
        subject=subject,
        body=body,
        attachments=[(INVOICE_PDF, item.invoice_id) for item in items if item.invoice_id][:_MOST_COPIES],
        send=send,
    )
    Reminder.objects.bulk_create(
        Reminder(item=item, level=step.level, mail=mail, sent_date=today, pay_by_date=pay_by, amount=item.open_amount)
        for item in items
    )
    record(gettext_noop("Sent a reminder"), mail, by=by, customer_number=customer.number)
    return mail
