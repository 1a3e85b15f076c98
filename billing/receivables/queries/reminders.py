from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

from django.db.models import Max, QuerySet

from billing.receivables.models import OpenItem, ReminderStep
from billing.receivables.queries.balances import overdue_items
from billing.receivables.queries.batches import items_to_collect
from billing.receivables.queries.questions import questioned_invoices


@dataclass(frozen=True)
class DueReminder:
    item: OpenItem
    step: ReminderStep


def paused_items(*, today: date) -> QuerySet[OpenItem]:
    """Overdue, but the customer has a question about it that is still open."""
    return overdue_items(today=today).filter(invoice__in=questioned_invoices())


def due_reminders(*, today: date) -> list[DueReminder]:
    """Steps come in order, and each waits until the time that the one before it gave has run out."""
    return [DueReminder(item, step) for item, step in _next_steps(today) if step and _has_come(step, item, today)]


def exhausted_items(*, today: date) -> list[OpenItem]:
    """Still unpaid after the last step's time to pay: for staff to hand over or write off."""
    return [item for item, step in _next_steps(today) if step is None]


def _has_come(step: ReminderStep, item: OpenItem, today: date) -> bool:
    return item.due_date + timedelta(step.days_overdue) <= today


def _next_steps(today: date) -> Iterator[tuple[OpenItem, ReminderStep | None]]:
    steps = list(ReminderStep.objects.filter(is_active=True))
    # What we have yet to collect is not the customer's to pay.
    items = overdue_items(today=today).exclude(pk__in=items_to_collect()).exclude(pk__in=paused_items(today=today))
    reminded = items.select_related("customer").annotate(
        level=Max("reminders__level"), grace=Max("reminders__pay_by_date")
    )
    for item in reminded.order_by("customer__number", "due_date", "pk"):
        if item.grace is None or item.grace < today:
            yield item, next((step for step in steps if step.level > (item.level or 0)), None)
