"""What issuing sets in motion. Both functions run inside the transaction that issues."""

from typing import Any

from django.db import transaction

from billing.delivery.invoices import queue_invoice
from billing.models import Invoice
from billing.receivables.operations.items import open_item
from billing.receivables.queries.mandates import live_mandate
from billing.signals import document_issued


def payment_particulars(draft: Invoice) -> dict[str, Any]:
    """How the document says that it is paid. Only an amount that the customer owes is collected."""
    creditor_id = draft.particulars["supplier"]["creditor_id"]
    if not (creditor_id and draft.total > 0 and (mandate := live_mandate(draft.customer_id))):
        return {"method": "transfer"}
    return {
        "method": "direct_debit",
        "mandate_id": mandate.reference,
        "iban": mandate.iban,
        "scheme": mandate.scheme,
        "creditor_id": creditor_id,
    }


def follow_up(invoice: Invoice, *, make_documents: bool) -> None:
    open_item(invoice)
    queue_invoice(invoice, send=make_documents)
    transaction.on_commit(
        lambda: document_issued.send_robust(Invoice, invoice_id=invoice.pk, make_documents=make_documents)
    )
