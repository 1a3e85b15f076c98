"""Whether documents, open items, the bank and the journal still agree."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import connection, transaction
from django.db.models import Count, F, Q, QuerySet, Sum

from billing.models import Invoice
from billing.receivables.models import BankLine, Batch, Booking, OpenItem, Statement
from billing.receivables.models.ledger import Purpose
from billing.receivables.queries.balances import money_sum
from billing.receivables.queries.journal import journal
from core.periods import Period


def receivable_faults() -> Iterator[str]:
    """A sentence per fault, in English."""
    is_outermost = not connection.in_atomic_block
    with transaction.atomic():
        if is_outermost and connection.vendor == "postgresql":
            # One view of the books, so that work done meanwhile is not taken for a fault.
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        faults = [*_item_faults(), *_bank_faults(), *_batch_faults(), *_journal_faults()]
    yield from faults


def _item_faults() -> Iterator[str]:
    agreeing = OpenItem.objects.filter(amount=F("invoice__total"), customer=F("invoice__customer"))
    issued = Invoice.objects.issued()
    for number in issued.exclude(open_item__in=agreeing).values_list("number", flat=True):
        yield f"{number}: its open item is missing, or is not for the document's total and customer."
    for number in issued.filter(mails=None).values_list("number", flat=True):
        yield f"{number}: it never reached the outbox."
    items: QuerySet[Any] = OpenItem.objects.annotate(booked=money_sum(Booking.objects.all(), "amount", per="item"))
    for item in items.exclude(open_amount=F("amount") - F("booked")):
        name, left = item.number or f"Item {item.pk}", item.amount - item.booked
        yield f"{name}: {item.open_amount} is open, but its bookings leave {left}."
    set_offs = Booking.objects.filter(kind=Booking.Kind.SET_OFF).values_list("item__customer__number")
    for customer, total in set_offs.annotate(total=Sum("amount")).exclude(total=0).order_by():
        yield f"Customer {customer}: set-offs add up to {total} instead of nothing."


def _bank_faults() -> Iterator[str]:
    lines = BankLine.objects.annotate(booked=money_sum(Booking.objects.all(), "amount", per="line"))
    for line in lines.exclude(unmatched_amount=F("amount") - F("booked")):
        left = line.amount - line.booked
        yield f"Bank line {line.pk}: {line.unmatched_amount} is to be matched, but its bookings leave {left}."
    statements = Statement.objects.annotate(moved=money_sum(BankLine.objects.all(), "amount", per="statement"))
    for statement in statements.exclude(closing_balance=F("opening_balance") + F("known_amount") + F("moved")):
        yield f"Statement {statement}: its lines do not reach its closing balance."


def _batch_faults() -> Iterator[str]:
    batches = Batch.objects.values("reference", "count", "total", "status").annotate(
        found=Count("items"), sum=Sum("items__amount"), pending=Count("items", filter=Q(items__status="pending"))
    )
    for batch in batches.order_by():
        if (batch["found"], abs(batch["sum"] or 0)) != (batch["count"], batch["total"]):
            yield f"Batch {batch['reference']}: its items do not add up to its count and total."
        if batch["pending"] and batch["status"] in (Batch.Status.DONE, Batch.Status.CANCELLED):
            yield f"Batch {batch['reference']}: it is closed, but has items under way."


def _journal_faults() -> Iterator[str]:
    debtors: defaultdict[str, Decimal] = defaultdict(Decimal)
    for entry in journal(Period(date.min, date.max)):
        if difference := sum(posting.amount for posting in entry.postings):
            yield f"Journal entry {entry.reference} is out of balance by {difference}."
        for posting in entry.postings:
            if posting.purpose == Purpose.DEBTORS:
                debtors[posting.customer] += posting.amount
    balances = dict(OpenItem.objects.values_list("customer__number").annotate(total=Sum("open_amount")).order_by())
    for customer in sorted(debtors.keys() | balances.keys()):
        if (balance := balances.get(customer, 0)) != debtors[customer]:
            yield f"Customer {customer}: {balance} is open, but the journal's debtor balance is {debtors[customer]}."
