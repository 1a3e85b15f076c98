"""Giving a draft its number, after which it never changes."""

from datetime import date, timedelta

from django.conf import settings
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from billing.assessment import Conditions
from billing.inputs.particulars import supplier_particulars
from billing.models import BillingState, Invoice, InvoiceBasis, InvoiceCounter
from billing.operations import after_issue
from billing.operations.drafting import current_conditions, draft_customer
from billing.queries.stamps import customer_stamps
from contracts.changes import lock_customer
from contracts.models import Supplier
from contracts.operations.procurement import update_indices
from core.audit import Actor, actor_id, record
from core.errors import Refused
from core.locks import lock


class StaleDraft(Refused):
    """The draft's inputs changed and gave other amounts. `replacement` is the draft to review instead, if any."""

    def __init__(self, replacement: Invoice | None = None) -> None:
        super().__init__(_("The data behind this draft changed, so it was not issued. Review the new amounts."))
        self.replacement = replacement


def issue_draft(draft: Invoice, *, by: Actor, accept_warnings: bool = False, make_documents: bool = True) -> Invoice:
    """Issue one reviewed draft. Issuing it again changes nothing."""
    update_indices(today=timezone.localdate())
    conditions = current_conditions()
    with transaction.atomic():
        current = refreshed(draft, conditions)
        if current and current.pk == draft.pk:
            issue_fresh(current, conditions, by=by, accept_warnings=accept_warnings, make_documents=make_documents)
            return current
    # Raised outside the transaction, which keeps the replacement.
    raise StaleDraft(current)


def refreshed(draft: Invoice, conditions: Conditions) -> Invoice | None:
    """The draft itself if its amounts still hold; otherwise what has taken its place. Takes the customer's lock."""
    lock_customer(draft.customer_id)
    current = Invoice.objects.filter(pk=draft.pk).first()
    if current is None or current.is_issued:
        return current
    drafted_with = InvoiceBasis.objects.filter(invoice=current).values_list("stamp", "issued_count").get()
    if drafted_with == customer_stamps([current.customer_id], current.month, conditions)[current.customer_id]:
        return current
    if current.kind == Invoice.Kind.INVOICE:
        # It stays its maker's, who could otherwise get past the second person by changing the data.
        return draft_customer(current.customer_id, current.month, by=current.drafted_by, conditions=conditions)
    current.delete()
    return None


def issue_fresh(
    draft: Invoice, conditions: Conditions, *, by: Actor, accept_warnings: bool, make_documents: bool
) -> None:
    """Issue a draft that was made or checked in this transaction, under the customer's lock."""
    if draft.is_issued:
        return
    if draft.warnings and not accept_warnings:
        raise Refused(_("This draft has warnings, which must be accepted first."))
    if conditions.settings.second_person_issues and (by is None or by.pk == draft.drafted_by_id):
        raise Refused(_("A second person must issue this draft."))
    progress, issued_count = InvoiceBasis.objects.filter(invoice=draft).values_list("progress", "issued_count").get()
    if progress is not None:
        BillingState.objects.filter(pk=draft.customer_id).update(progress=progress, issued_count=issued_count + 1)
    give_number(draft, by=by, make_documents=make_documents)


def give_number(draft: Invoice, *, by: Actor, make_documents: bool = True) -> None:
    supplier = Supplier.load()
    if settings.KWARTIER_PRODUCTION and supplier.has_placeholders:
        raise Refused(_("The supplier details are still placeholders. Enter the real ones before issuing."))
    customer = draft.particulars["customer"]
    draft.particulars["supplier"] = supplier_particulars(supplier)
    draft.particulars["payment"] = after_issue.payment_particulars(draft)
    # The clock is read under the lock, so that dates never run backwards through the numbers.
    lock("invoice numbers")
    draft.issued_at, draft.issued_by_id = timezone.now(), actor_id(by)
    draft.issue_date = timezone.localdate(draft.issued_at)
    draft.due_date = draft.issue_date + timedelta(days=customer["payment_days"])
    draft.number, draft.sequence = _next_number(draft.issue_date)
    draft.save()
    if by:
        record(gettext_noop("Issued a document"), draft, by=by, reason=draft.reason, customer_number=customer["number"])
    after_issue.follow_up(draft, make_documents=make_documents)


def _next_number(today: date) -> tuple[str, int]:
    serials = dict(InvoiceCounter.objects.values_list("year", "last_serial"))
    counter = InvoiceCounter(year=today.year, last_serial=serials.get(today.year, 0) + 1)
    counter.save()
    return str(counter), sum(serials.values()) + 1
