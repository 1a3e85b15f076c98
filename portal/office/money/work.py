"""What the work list shows about money."""

from collections.abc import Iterator
from datetime import date, timedelta

from django.db.models import Count, Min
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from billing.delivery.models import Mail
from billing.delivery.queries import failed_deliveries
from billing.receivables.models import BankLine, Batch, PayoutAccount
from billing.receivables.operations.batches import COLLECT_DAYS_AHEAD
from billing.receivables.queries.batches import items_to_collect, items_to_pay_out, open_credits
from billing.receivables.queries.reminders import due_reminders, exhausted_items
from billing.receivables.queries.work import batches_to_submit, ibans_to_approve, unmatched_payments
from billing.receivables.sepa.rules import bank_day_before
from core.formats import euro
from portal.office.pages import url
from portal.office.worklist.items import Urgency, WorkItem, each_or_summed, urgency_of

# A batch should be on a statement by this many days after its execution date.
_SILENT_BATCH_DAYS = 5


def _topic() -> str:
    return pgettext("menu", "Money")


def failed_mail(today: date) -> Iterator[WorkItem]:
    def item(mail: Mail) -> WorkItem:
        title = _("Not delivered: %(subject)s") % {"subject": mail.subject}
        detail = f"{mail.customer.name}. {mail.get_fault_display()}"
        return WorkItem(Urgency.NOW, _topic(), title, url("mail", mail.pk), detail, icon="mail")

    yield from each_or_summed(failed_deliveries().order_by("pk"), item, url("outbox", status="failed"))


def payments(today: date) -> Iterator[WorkItem]:
    def item(line: BankLine) -> WorkItem:
        title = _("Payment to match: %(amount)s") % {"amount": euro(line.unmatched_amount)}
        detail = " · ".join(filter(None, (line.name, line.text[:100])))
        return WorkItem(Urgency.SOON, _topic(), title, url("bank-line", line.pk), detail, icon="bank")

    yield from each_or_summed(unmatched_payments(), item, url("unmatched"))


def ibans(today: date) -> Iterator[WorkItem]:
    def item(account: PayoutAccount) -> WorkItem:
        title = _("IBAN to approve: %(customer)s") % {"customer": account.customer.name}
        return WorkItem(Urgency.SOON, _topic(), title, url("iban", account.pk), account.iban, icon="key")

    yield from each_or_summed(ibans_to_approve().order_by("pk"), item, url("ibans", status="waiting"))


def batches(today: date) -> Iterator[WorkItem]:
    def item(batch: Batch) -> WorkItem:
        is_ready = batch.status == Batch.Status.READY
        title = _("Batch to give to the bank: %(total)s") if is_ready else _("Batch not yet on a statement: %(total)s")
        due = bank_day_before(batch.execution_date) if is_ready else None
        urgency = urgency_of(due, today, now_within=3, soon_within=14) if due else Urgency.SOON
        title, target = title % {"total": euro(batch.total)}, url("batch", batch.pk)
        return WorkItem(urgency, _topic(), title, target, batch.reference, due_date=due, icon="bank")

    silent = Batch.objects.filter(status="submitted", execution_date__lt=today - timedelta(_SILENT_BATCH_DAYS))
    for rows, status in ((batches_to_submit(), "ready"), (silent.defer("xml"), "submitted")):
        yield from each_or_summed(rows.order_by("execution_date", "pk"), item, url("batches", status=status))


def open_items(today: date) -> Iterator[WorkItem]:
    payable = items_to_pay_out()
    kinds = [
        (_("Invoices to collect"), items_to_collect(through=today + timedelta(COLLECT_DAYS_AHEAD)), url("collect")),
        (_("Credits to pay out"), payable, url("batches")),
        (
            _("Credits to set off, or without an approved IBAN"),
            open_credits().exclude(pk__in=payable),
            url("items", state="credit"),
        ),
    ]
    for title, items, target in kinds:
        found = items.aggregate(count=Count("pk"), due=Min("due_date"))
        if count := found["count"]:
            urgency = urgency_of(found["due"], today, now_within=3, soon_within=14)
            yield WorkItem(
                urgency, _topic(), f"{title}: {count}", target, due_date=found["due"], icon="euro", count=count
            )


def reminders(today: date) -> Iterator[WorkItem]:
    kinds = [
        (Urgency.SOON, _("Reminders due"), len(due_reminders(today=today))),
        (Urgency.LATER, _("Unpaid after the last reminder"), len(exhausted_items(today=today))),
    ]
    for urgency, title, count in kinds:
        if count:
            yield WorkItem(urgency, _topic(), f"{title}: {count}", url("reminders-due"), icon="euro", count=count)


SOURCES = [failed_mail, payments, ibans, batches, open_items, reminders]
