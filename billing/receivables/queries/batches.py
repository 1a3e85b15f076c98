"""What the next batches would hold."""

from datetime import date

from django.db.models import Exists, OuterRef, QuerySet

from billing.receivables.models import BatchItem, OpenItem
from billing.receivables.queries.mandates import live_mandates, payable_accounts


def items_to_collect(*, through: date | None = None) -> QuerySet[OpenItem]:
    owed = OpenItem.objects.open().outside_batches().filter(open_amount__gt=0, direct_debit=True)
    items = owed.filter(customer__in=live_mandates().values("customer"))
    return items.filter(due_date__lte=through) if through else items


def open_credits() -> QuerySet[OpenItem]:
    """A credit note waits while its invoice is being collected: until then there is nothing to give back."""
    collecting = BatchItem.objects.filter(status=BatchItem.Status.PENDING, item__invoice=OuterRef("invoice__credits"))
    return OpenItem.objects.open().outside_batches().filter(~Exists(collecting), open_amount__lt=0)


def items_to_pay_out() -> QuerySet[OpenItem]:
    """Credits of customers who have an approved account, and no debt that a credit could be set off against."""
    in_debt = OpenItem.objects.open().outside_batches().filter(open_amount__gt=0).values("customer")
    return open_credits().filter(customer__in=payable_accounts().values("customer")).exclude(customer__in=in_debt)
