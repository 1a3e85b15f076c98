"""What follows once the bank has processed, reversed or rejected items of a batch."""

from collections.abc import Sequence

from django.utils.translation import gettext_noop

from billing.receivables.models import Batch, BatchItem, OpenItem, PayoutAccount
from billing.receivables.operations.books import chunks
from billing.receivables.operations.mandates import end_mandate
from billing.receivables.queries.mandates import live_mandates
from core.audit import Actor, record

# No such account, account closed, no valid mandate, debtor deceased: collecting again cannot work.
_ENDS_MANDATE = {"AC01", "AC04", "MD01", "MD07"}


def note_outcomes(members: Sequence[BatchItem], *, by: Actor) -> None:
    """Stores the statuses set on `members`. The caller holds the lock."""
    for status in {member.status for member in members}:
        for ids in chunks(member.pk for member in members if member.status == status):
            BatchItem.objects.filter(pk__in=ids).update(status=status)
    for ids in chunks(member.item_id for member in members):
        OpenItem.objects.filter(pk__in=ids, direct_debit=True).update(direct_debit=False)
    for member in members:
        if member.status == BatchItem.Status.RETURNED:
            _note_return(member, by)
    live = Batch.objects.filter(status__in=[Batch.Status.READY, Batch.Status.SUBMITTED])
    touched = live.filter(pk__in={member.batch_id for member in members})
    touched.update(status=Batch.Status.SUBMITTED)
    touched.exclude(items__status=BatchItem.Status.PENDING).update(status=Batch.Status.DONE)


def _note_return(member: BatchItem, by: Actor) -> None:
    member.save(update_fields=["returned_by"])
    code, customer = member.returned_by.return_code[:4] if member.returned_by else "", member.item.customer
    if member.amount < 0:
        # Otherwise the next batch would send the money to the same account.
        approved = customer.payout_accounts.filter(iban=member.iban, status=PayoutAccount.Status.APPROVED)
        if account := approved.first():
            approved.update(status=PayoutAccount.Status.REJECTED)
            record(gettext_noop("Rejected an IBAN"), account, by=by, reason=code, customer_number=customer.number)
    elif code in _ENDS_MANDATE and (mandate := live_mandates().filter(pk=member.mandate_id or 0).first()):
        end_mandate(mandate=mandate, reason=code, by=by)
