"""What issuing sets in motion. Both functions run inside the transaction that issues."""

from typing import Any

from django.db import transaction

from billing.models import Invoice
from billing.signals import document_issued


def payment_particulars(draft: Invoice) -> dict[str, Any]:
    """How the document says that it is paid."""
    return {"method": "transfer"}


def follow_up(invoice: Invoice, *, make_documents: bool) -> None:
    transaction.on_commit(
        lambda: document_issued.send_robust(Invoice, invoice_id=invoice.pk, make_documents=make_documents)
    )
