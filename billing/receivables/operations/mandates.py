"""Mandates for direct debit, and the accounts that credits are paid to."""

from datetime import date

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from billing.receivables.models import Mandate, OpenItem, PayoutAccount
from billing.receivables.models.sepa import Scheme
from billing.receivables.operations.books import lock_books
from billing.receivables.operations.items import refuse_if_in_batch
from billing.receivables.queries.mandates import live_mandate, live_mandates
from billing.receivables.sepa.rules import checked_iban, is_identifier, sepa_text
from contracts.models import Customer
from core.audit import Actor, actor_id, record
from core.errors import Refused

Status = PayoutAccount.Status


@transaction.atomic
def add_mandate(
    *, customer: Customer, iban: str, holder: str, signed_date: date, scheme: str, by: Actor, reference: str = ""
) -> Mandate:
    """It takes the place of the customer's mandate, and holds for invoices issued from now on.

    Its IBAN is also proposed for payouts.
    """
    lock_books()
    iban, holder, today = checked_iban(iban), _checked_holder(holder), timezone.localdate()
    reference = reference.strip() or _next_reference(customer)
    if scheme not in Scheme.values:
        raise Refused(_("“%(value)s” is not one of: %(choices)s.") % {"value": scheme, "choices": "CORE, B2B"})
    if signed_date > today:
        raise Refused(_("A mandate cannot be signed in the future."))
    if not is_identifier(reference):
        raise Refused(_("A mandate id has at most 35 letters, digits and simple marks, and no spaces."))
    if Mandate.objects.filter(reference__iexact=reference).exists():
        raise Refused(_("Mandate id %(reference)s is already in use.") % {"reference": reference})
    live_mandates().filter(customer=customer).update(ended_date=today)
    mandate = Mandate.objects.create(
        customer=customer, reference=reference, scheme=scheme, holder=holder, iban=iban, signed_date=signed_date
    )
    record(gettext_noop("Added a mandate"), mandate, by=by, customer_number=customer.number, changes={"iban": iban})
    if not customer.payout_accounts.filter(iban=iban, status__in=[Status.WAITING, Status.APPROVED]).exists():
        propose_payout_account(customer=customer, iban=iban, holder=holder, by=by)
    return mandate


def _next_reference(customer: Customer) -> str:
    stem = "".join(filter(str.isalnum, sepa_text(customer.number, 28))) or "M"
    return f"{stem}-{Mandate.objects.filter(reference__istartswith=f'{stem}-').count() + 1}"


def _checked_holder(holder: str) -> str:
    if not sepa_text(holder, 70):
        raise Refused(_("Give the name of the account holder, in Latin letters."))
    return " ".join(holder.split())[:70]


@transaction.atomic
def end_mandate(*, mandate: Mandate, reason: str, by: Actor) -> None:
    """Invoices that were to be collected under it are left to be transferred."""
    lock_books()
    if not live_mandates().filter(pk=mandate.pk).update(ended_date=timezone.localdate()):
        raise Refused(_("This mandate has ended already."))
    OpenItem.objects.filter(customer=mandate.customer, direct_debit=True).update(direct_debit=False)
    record(gettext_noop("Ended a mandate"), mandate, by=by, reason=reason, customer_number=mandate.customer.number)


@transaction.atomic
def set_direct_debit(*, item: OpenItem, collect: bool, by: Actor) -> None:
    """Collect an item after all, for instance after a reversal, or keep it out of the next batch."""
    lock_books()
    item.refresh_from_db()
    refuse_if_in_batch(item)
    if collect and (item.open_amount <= 0 or not live_mandate(item.customer_id)):
        raise Refused(_("Only an amount that is owed by a customer with a mandate can be collected."))
    changes = {"direct_debit": [item.direct_debit, collect]}
    item.direct_debit = collect
    item.save(update_fields=["direct_debit"])
    record(
        gettext_noop("Changed how an item is paid"), item, by=by, customer_number=item.customer.number, changes=changes
    )


@transaction.atomic
def propose_payout_account(*, customer: Customer, iban: str, holder: str, by: Actor) -> PayoutAccount:
    """Nothing is paid out to the customer until someone else has approved or rejected it."""
    lock_books()
    iban, holder = checked_iban(iban), _checked_holder(holder)
    customer.payout_accounts.filter(status=Status.WAITING).update(status=Status.REPLACED)
    old = customer.payout_accounts.filter(status=Status.APPROVED).values_list("iban", flat=True).first()
    account = PayoutAccount.objects.create(customer=customer, iban=iban, holder=holder, requested_by_id=actor_id(by))
    changes = {"iban": [old, iban]}
    record(gettext_noop("Entered an IBAN"), account, by=by, customer_number=customer.number, changes=changes)
    return account


@transaction.atomic
def decide_payout_account(*, account: PayoutAccount, approve: bool, by: Actor) -> None:
    lock_books()
    account.refresh_from_db()
    if account.status != Status.WAITING:
        raise Refused(_("This IBAN no longer awaits approval."))
    if approve:
        if by is None or by.pk == account.requested_by_id:
            raise Refused(_("A second person must approve this IBAN."))
        account.customer.payout_accounts.filter(status=Status.APPROVED).update(status=Status.REPLACED)
    account.status = Status.APPROVED if approve else Status.REJECTED
    account.decided_at, account.decided_by_id = timezone.now(), actor_id(by)
    account.save(update_fields=["status", "decided_at", "decided_by"])
    action = gettext_noop("Approved an IBAN") if approve else gettext_noop("Rejected an IBAN")
    record(action, account, by=by, customer_number=account.customer.number)
