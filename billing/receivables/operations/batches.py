"""SEPA batches. Nothing is booked here: an item is paid when the statement says so."""

import secrets
from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from billing.receivables.models import Batch, BatchItem
from billing.receivables.operations.batch_outcomes import note_outcomes
from billing.receivables.operations.books import CHUNK, lock_books
from billing.receivables.operations.items import set_off_credits
from billing.receivables.operations.matching import match_waiting_lines
from billing.receivables.queries.batches import items_to_collect, items_to_pay_out
from billing.receivables.queries.mandates import live_mandates, payable_accounts
from billing.receivables.sepa.pain import batch_xml
from billing.receivables.sepa.rules import bank_day_from, checked_iban
from contracts.models import Supplier
from core.audit import Actor, actor_id, record
from core.errors import Refused
from core.money import ZERO
from core.periods import DAY

# How far ahead a round of collections looks, unless staff choose otherwise.
COLLECT_DAYS_AHEAD = 7


@transaction.atomic
def create_collections(*, through: date, by: Actor) -> list[Batch]:
    """Collect what falls due through that day: a batch per scheme and day, never before the day announced."""
    lock_books()
    supplier = Supplier.load()
    if not supplier.creditor_id:
        raise Refused(_("Enter the SEPA creditor id in the supplier details first."))
    set_off_credits(by=by)
    # The bank needs a file one of its working days ahead.
    earliest = bank_day_from(timezone.localdate()) + DAY
    mandates = {mandate.customer_id: mandate for mandate in live_mandates()}
    groups = defaultdict(list)
    for item in items_to_collect(through=through).select_related("customer"):
        mandate = mandates[item.customer_id]
        groups[bank_day_from(max(item.due_date, earliest)), mandate.scheme].append(
            BatchItem(item=item, mandate=mandate, holder=mandate.holder, iban=mandate.iban, amount=item.open_amount)
        )
    return [
        _store(Batch(kind=Batch.Kind.COLLECTION, scheme=scheme, execution_date=day), groups[day, scheme], supplier, by)
        for day, scheme in sorted(groups)
    ]


@transaction.atomic
def create_payout(*, by: Actor) -> Batch | None:
    """Pay out the credits that are left after setting off. None if there are none that may be paid."""
    lock_books()
    set_off_credits(by=by)
    accounts = {account.customer_id: account for account in payable_accounts()}
    members = []
    for item in items_to_pay_out().select_related("customer"):
        account = accounts[item.customer_id]
        members.append(BatchItem(item=item, holder=account.holder, iban=account.iban, amount=item.open_amount))
    if not members:
        return None
    batch = Batch(kind=Batch.Kind.PAYOUT, execution_date=bank_day_from(timezone.localdate()))
    return _store(batch, members, Supplier.load(), by)


def _store(batch: Batch, members: Sequence[BatchItem], supplier: Supplier, by: Actor) -> Batch:
    supplier.iban = checked_iban(supplier.iban)
    # Random, so that a database restored from a backup cannot repeat an id that the bank has seen.
    mark = secrets.token_hex(4).upper()
    batch.reference = f"{batch.scheme or 'PAY'}-{batch.execution_date:%Y%m%d}-{mark}"
    batch.count, batch.total = len(members), abs(sum((member.amount for member in members), ZERO))
    batch.created_by_id = actor_id(by)
    for member in members:
        member.batch = batch
        member.end_to_end_id = f"{member.item.number or member.item.pk}-{mark}"
    batch.xml = batch_xml(batch, members, supplier)
    batch.save()
    BatchItem.objects.bulk_create(members, batch_size=CHUNK)
    record(gettext_noop("Made a SEPA batch"), batch, by=by, changes={"count": batch.count, "total": batch.total})
    return batch


@transaction.atomic
def mark_submitted(*, batch: Batch, by: Actor) -> None:
    lock_books()
    if not Batch.objects.filter(pk=batch.pk, status=Batch.Status.READY).update(status=Batch.Status.SUBMITTED):
        raise Refused(_("This batch is not waiting to go to the bank."))
    record(gettext_noop("Submitted a SEPA batch"), batch, by=by)


@transaction.atomic
def cancel_batch(*, batch: Batch, reason: str, by: Actor) -> None:
    """Frees its items for another batch. One that is at the bank must be withdrawn there first."""
    lock_books()
    batch.refresh_from_db(fields=["status"])
    if not reason.strip():
        raise Refused(_("Give a reason."))
    if not batch.is_live or batch.items.filter(status__in=[BatchItem.Status.SETTLED, BatchItem.Status.RETURNED]):
        raise Refused(_("Only a live batch of which the bank has booked nothing can be cancelled."))
    batch.items.filter(status=BatchItem.Status.PENDING).update(status=BatchItem.Status.CANCELLED)
    batch.status = Batch.Status.CANCELLED
    batch.save(update_fields=["status"])
    record(gettext_noop("Cancelled a SEPA batch"), batch, by=by, reason=reason)


@transaction.atomic
def reject_batch_item(*, member: BatchItem, reason: str, by: Actor) -> None:
    """The bank left this item out. It is open again, and a line for the rest of the batch can now match."""
    lock_books()
    member.refresh_from_db()
    if not reason.strip():
        raise Refused(_("Give a reason."))
    if member.status != BatchItem.Status.PENDING:
        raise Refused(_("This payment is no longer under way."))
    member.status = BatchItem.Status.REJECTED
    note_outcomes([member], by=by)
    number = member.item.customer.number
    record(gettext_noop("Marked a payment as rejected"), member, by=by, reason=reason, customer_number=number)
    match_waiting_lines(by=by)
