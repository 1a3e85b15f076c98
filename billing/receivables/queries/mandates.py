from django.db.models import QuerySet

from billing.receivables.models import Mandate, PayoutAccount


def live_mandates() -> QuerySet[Mandate]:
    return Mandate.objects.filter(ended_date=None)


def live_mandate(customer_id: int) -> Mandate | None:
    return live_mandates().filter(customer_id=customer_id).first()


def payable_accounts() -> QuerySet[PayoutAccount]:
    """Approved, and with no change waiting: while one waits, nobody knows which IBAN is the customer's."""
    changing = PayoutAccount.objects.filter(status=PayoutAccount.Status.WAITING).values("customer")
    return PayoutAccount.objects.filter(status=PayoutAccount.Status.APPROVED).exclude(customer__in=changing)
