from typing import TypeVar

from django.db.models import OuterRef, QuerySet, Subquery

from billing.delivery.models import Mail
from billing.models import Invoice

Invoices = TypeVar("Invoices", bound=QuerySet[Invoice])


def failed_deliveries() -> QuerySet[Mail]:
    return Mail.objects.filter(status=Mail.Status.FAILED).select_related("customer")


def with_delivery(invoices: Invoices) -> Invoices:
    """Adds `delivery_status`, a `Mail.Status`, and `delivered_at`, both of the document's latest mail."""
    latest = Mail.objects.filter(invoice=OuterRef("pk")).order_by("-id")
    annotated: Invoices = invoices.annotate(
        delivery_status=Subquery(latest.values("status")[:1]), delivered_at=Subquery(latest.values("sent_at")[:1])
    )
    return annotated
