"""What is open and what is paid. Positive is owed by the customer, negative is owed to the customer."""

from datetime import date
from decimal import Decimal
from typing import Any, TypeVar

from django.db import models
from django.db.models import Case, Exists, F, OuterRef, QuerySet, Subquery, Sum, Value, When
from django.db.models.functions import Coalesce
from django.utils.translation import pgettext_lazy

from billing.models import Invoice
from billing.receivables.models import BatchItem, Booking, OpenItem
from contracts.models import Customer
from core.fields import MoneyField
from core.money import ZERO

Invoices = TypeVar("Invoices", bound=QuerySet[Invoice])
Customers = TypeVar("Customers", bound=QuerySet[Customer])


class PaymentStatus(models.TextChoices):
    OPEN = "open", pgettext_lazy("payment", "Open")
    OVERDUE = "overdue", pgettext_lazy("payment", "Overdue")
    COLLECTING = "collecting", pgettext_lazy("payment", "Being collected")
    CREDIT = "credit", pgettext_lazy("payment", "To be refunded")
    PAID = "paid", pgettext_lazy("payment", "Paid")
    SET_OFF = "set_off", pgettext_lazy("payment", "Set off")
    WRITTEN_OFF = "written_off", pgettext_lazy("payment", "Written off")


def money_sum(rows: QuerySet[Any], field: str, *, per: str) -> Coalesce:
    """As an annotation: the sum of `field` over the rows whose `per` is the outer row."""
    total = rows.filter(**{per: OuterRef("pk")}).order_by().values(per).annotate(sum=Sum(field)).values("sum")
    return Coalesce(Subquery(total), Value(ZERO, MoneyField()), output_field=MoneyField())


def with_payment(invoices: Invoices, *, today: date) -> Invoices:
    """Adds `open_amount`, `paid_amount`, `set_off_amount`, `written_off_amount` and `payment_status`.

    The four amounts add up to the total. A draft has None as its open amount and an empty status.
    """

    def booked(kind: str) -> Coalesce:
        return money_sum(Booking.objects.filter(kind=kind), "amount", per="item__invoice")

    in_batch = BatchItem.objects.filter(item__invoice=OuterRef("pk"), status=BatchItem.Status.PENDING)
    annotated: Invoices = invoices.annotate(
        open_amount=F("open_item__open_amount"),
        paid_amount=booked(Booking.Kind.PAYMENT),
        set_off_amount=booked(Booking.Kind.SET_OFF),
        written_off_amount=booked(Booking.Kind.WRITE_OFF),
        payment_status=Case(
            When(number__isnull=True, then=Value("")),
            When(open_amount__lt=0, then=Value(PaymentStatus.CREDIT.value)),
            When(Exists(in_batch), open_amount__gt=0, then=Value(PaymentStatus.COLLECTING.value)),
            When(open_amount__gt=0, due_date__lt=today, then=Value(PaymentStatus.OVERDUE.value)),
            When(open_amount__gt=0, then=Value(PaymentStatus.OPEN.value)),
            When(~models.Q(paid_amount=0), then=Value(PaymentStatus.PAID.value)),
            When(~models.Q(written_off_amount=0), then=Value(PaymentStatus.WRITTEN_OFF.value)),
            default=Value(PaymentStatus.SET_OFF.value),
        ),
    )
    return annotated


def with_balance(customers: Customers, *, today: date) -> Customers:
    """Adds `open_amount` (credits deducted), `overdue_amount` and `paid_amount`."""
    annotated: Customers = customers.annotate(
        open_amount=money_sum(OpenItem.objects.open(), "open_amount", per="customer"),
        overdue_amount=money_sum(overdue_items(today=today), "open_amount", per="customer"),
        paid_amount=money_sum(Booking.objects.filter(kind=Booking.Kind.PAYMENT), "amount", per="item__customer"),
    )
    return annotated


def overdue_items(*, today: date) -> QuerySet[OpenItem]:
    """Past their due date, and not being collected."""
    return OpenItem.objects.open().outside_batches().filter(open_amount__gt=0, due_date__lt=today)


def open_total(items: QuerySet[OpenItem]) -> Decimal:
    return items.aggregate(total=Sum("open_amount"))["total"] or ZERO


def customer_balance(customer: Customer) -> Decimal:
    return open_total(OpenItem.objects.open().filter(customer=customer))
