"""Keeping what has been delivered and not yet billed, per month and contract."""

from dataclasses import asdict
from datetime import date

from django.db import transaction

from billing.queries.unbilled import unbilled
from contracts.changes import lock_customer
from contracts.models import Supply
from core.periods import add_months
from portal.office.models import UnbilledAmount


def customers_supplied_by(month: date) -> list[int]:
    supplies = Supply.objects.filter(start_date__lt=add_months(month, 1))
    return list(supplies.order_by("contract__customer_id").values_list("contract__customer_id", flat=True).distinct())


@transaction.atomic
def store_unbilled(customer_id: int, month: date) -> None:
    # An invoice that was issued halfway would be counted as both billed and not.
    lock_customer(customer_id)
    UnbilledAmount.objects.filter(contract__customer_id=customer_id, month=month).delete()
    UnbilledAmount.objects.bulk_create(
        UnbilledAmount(contract_id=contract_id, month=month, balance=amounts.balance, **asdict(amounts))
        for contract_id, amounts in unbilled(customer_id, month).items()
    )
