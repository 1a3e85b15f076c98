from collections.abc import Mapping
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from billing.inputs.records import Row
from billing.models import BillingState, Invoice
from billing.operations.drafting import save_draft
from billing.operations.issuing import give_number
from contracts.changes import lock_customer
from core.audit import Actor, actor_id
from core.errors import Refused


@transaction.atomic
def credit_invoice(invoice: Invoice, *, reason: str, by: Actor) -> Invoice:
    """Issue a credit note that undoes the whole invoice. The next run bills what is owed afresh."""
    lock_customer(invoice.customer_id)
    if not reason.strip():
        raise Refused(_("Give a reason."))
    if not Invoice.objects.standing().filter(pk=invoice.pk).exists():
        raise Refused(_("Only an issued invoice that has not been credited can be credited."))
    invoice.refresh_from_db()
    note = Invoice(
        customer_id=invoice.customer_id,
        kind=Invoice.Kind.CREDIT_NOTE,
        month=invoice.month,
        credits=invoice,
        reason=reason,
        drafted_by_id=actor_id(by),
        # Addressed as the invoice was, since a wrong address is a common reason to credit one.
        particulars=dict(invoice.particulars),
    )
    save_draft(note, [_mirrored(line) for line in invoice.lines.values()])
    Invoice.objects.drafts().filter(customer_id=invoice.customer_id).exclude(pk=note.pk).delete()
    BillingState.objects.filter(pk=invoice.customer_id).delete()
    give_number(note, by=by)
    return note


def _mirrored(line: Mapping[str, Any]) -> Row:
    return {
        **line,
        "quantity": -line["quantity"],
        "amount": -line["amount"],
        "corrects_id": line["id"],
        "billed_quantity": line["billed_quantity"] + line["quantity"],
        "billed_amount": line["billed_amount"] + line["amount"],
    }
