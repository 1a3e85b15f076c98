"""Per customer, how long what is open has been due."""

from datetime import date, timedelta
from typing import Any

from django.db.models import ExpressionWrapper, F, Q, QuerySet, Sum, Value
from django.utils.translation import gettext_lazy as _

from billing.receivables.models import Booking, OpenItem
from billing.receivables.queries.balances import money_sum
from core.fields import MoneyField
from core.money import ZERO

BUCKETS = {
    "not_due": _("Not yet due"),
    "to_30": _("1–30 days"),
    "to_60": _("31–60 days"),
    "to_90": _("61–90 days"),
    "older": _("Over 90 days"),
    "credit": _("Credits"),
    "balance": _("Balance"),
}


def ageing(*, on: date) -> QuerySet[Any, Any]:
    """A row per customer with `BUCKETS`, as things stood at the end of that day. It agrees with the journal."""
    rows: QuerySet[Any, Any] = _open_on(on).values(
        "customer_id", customer_number=F("customer__number"), name=F("customer__name")
    )
    rows = rows.annotate(**_sums(on))
    return rows.order_by("customer_number")


def _open_on(day: date) -> QuerySet[Any]:
    later = Booking.objects.filter(booking_date__gt=day)
    # Working back from today touches only what is open or has moved since, rather than all history.
    moved = ~Q(open_amount=0) | Q(item_date__gt=day) | Q(pk__in=later.values("item"))
    issued_later = money_sum(OpenItem.objects.filter(item_date__gt=day), "amount", per="id")
    then = F("open_amount") + money_sum(later, "amount", per="item") - issued_later
    return OpenItem.objects.filter(moved).alias(then=ExpressionWrapper(then, MoneyField())).exclude(then=0)


def _sums(day: date) -> dict[str, Sum]:
    def overdue(first: int, last: int) -> Q:
        return Q(then__gt=0, due_date__range=(day - timedelta(last), day - timedelta(first)))

    conditions = {
        "not_due": Q(then__gt=0, due_date__gte=day),
        "to_30": overdue(1, 30),
        "to_60": overdue(31, 60),
        "to_90": overdue(61, 90),
        "older": Q(then__gt=0, due_date__lt=day - timedelta(90)),
        "credit": Q(then__lt=0),
        "balance": None,
    }
    return {name: Sum("then", filter=where, default=Value(ZERO, MoneyField())) for name, where in conditions.items()}
