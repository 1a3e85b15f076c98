from typing import Any

from django.db.models import QuerySet

from billing.models import CustomerRequest


def questioned_invoices() -> QuerySet[CustomerRequest, Any]:
    """As a subquery: the ids of the invoices with an open question."""
    questions = CustomerRequest.objects.filter(kind=CustomerRequest.Kind.QUESTION, status=CustomerRequest.Status.OPEN)
    return questions.filter(invoice__isnull=False).values("invoice")
