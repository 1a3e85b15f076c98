"""What waits for staff."""

from django.db.models import QuerySet

from billing.receivables.models import BankLine, Batch, PayoutAccount


def unmatched_payments() -> QuerySet[BankLine]:
    return BankLine.objects.exclude(unmatched_amount=0)


def ibans_to_approve() -> QuerySet[PayoutAccount]:
    return PayoutAccount.objects.filter(status=PayoutAccount.Status.WAITING).select_related("customer", "requested_by")


def batches_to_submit() -> QuerySet[Batch]:
    return Batch.objects.filter(status=Batch.Status.READY).defer("xml")
