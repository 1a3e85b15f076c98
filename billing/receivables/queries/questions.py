from typing import Any

from django.db.models import QuerySet
from django.db.models.functions import Coalesce

from billing.models import CustomerRequest


def questioned_invoices() -> QuerySet[CustomerRequest, Any]:
    """As a subquery: the ids of the invoices with an open question about them or about one of their lines."""
    questions = CustomerRequest.objects.filter(kind=CustomerRequest.Kind.QUESTION, status=CustomerRequest.Status.OPEN)
    return questions.annotate(about=Coalesce("invoice", "line__invoice")).filter(about__isnull=False).values("about")
