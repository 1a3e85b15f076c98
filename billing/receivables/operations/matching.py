"""Booking bank lines that say beyond doubt what they are for: by end-to-end id, by batch, or by invoice number."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from billing.receivables.models import BankLine, BatchItem, Booking, OpenItem
from billing.receivables.operations.batch_outcomes import note_outcomes
from billing.receivables.operations.books import chunks, post
from billing.receivables.operations.items import recover_write_offs
from billing.receivables.queries.balances import money_sum
from billing.receivables.queries.work import unmatched_payments
from billing.receivables.references import exact_numbers, possible_numbers
from core.audit import Actor, actor_id
from core.models import Import
from core.money import ZERO

Status = BatchItem.Status


def match_waiting_lines(*, by: Actor, fresh: Import | None = None) -> None:
    """Tries every line that nobody has booked, so that statements may come in any order. The caller holds the lock.

    The lines of the `fresh` import are booked on their own day, and older ones today.
    """
    lines = list(unmatched_payments().filter(bookings=None).select_related("statement"))
    matcher = _Matcher(lines, by, fresh)
    # A second round, for a reversal that is listed before the payment that it undoes.
    left = [line for line in lines if not matcher.match(line)]
    for line in left:
        matcher.match(line)
    post(matcher.bookings)
    recover_write_offs(matcher.bookings)
    note_outcomes(list(matcher.changed.values()), by=by)


class _Matcher:
    """Works on rows loaded beforehand, since one statement can hold thousands of payments."""

    def __init__(self, lines: Sequence[BankLine], by: Actor, fresh: Import | None) -> None:
        self.by, self.fresh, self.today = by, fresh, timezone.localdate()
        self.bookings: list[Booking] = []
        self.changed: dict[int, BatchItem] = {}
        # By item, what the bookings above add up to.
        self.booked: defaultdict[int, Decimal] = defaultdict(Decimal)
        self.by_end_to_end: dict[str, BatchItem] = {}
        self.by_batch: defaultdict[str, list[BatchItem]] = defaultdict(list)
        self.by_number: dict[str, OpenItem] = {}
        self.paid: dict[int, Decimal] = {}
        self._load(lines)

    def _load(self, lines: Sequence[BankLine]) -> None:
        for references in chunks(line.batch_reference.upper() for line in lines):
            members = BatchItem.objects.filter(batch__reference__in=references)
            for member in members.select_related("batch").defer("batch__xml"):
                self.by_end_to_end[member.end_to_end_id] = member
                self.by_batch[member.batch.reference].append(member)
        for ids in chunks(line.end_to_end_id.upper() for line in lines):
            for member in BatchItem.objects.filter(end_to_end_id__in=ids):
                self.by_end_to_end.setdefault(member.end_to_end_id, member)
        paid = money_sum(Booking.objects.filter(kind=Booking.Kind.PAYMENT), "amount", per="item")
        for numbers in chunks(number for line in lines for number in possible_numbers(_words(line))):
            items: QuerySet[Any] = OpenItem.objects.filter(number__in=numbers).annotate(paid=paid)
            for item in items:
                self.by_number[item.number], self.paid[item.pk] = item, item.paid

    def match(self, line: BankLine) -> bool:
        if member := self.by_end_to_end.get(line.end_to_end_id.upper()):
            return self._match_member(line, member)
        if members := self.by_batch.get(line.batch_reference.upper()):
            return self._match_batch(line, members)
        return self._match_numbers(line)

    def _match_member(self, line: BankLine, member: BatchItem) -> bool:
        if line.amount == member.amount and member.status not in (Status.SETTLED, Status.RETURNED):
            self._settle(line, [member])
            return True
        # A bank may add its charges to a reversal. Those stay on the line for staff.
        is_return = line.amount == -member.amount or (line.amount < -member.amount < 0)
        if is_return and member.status == Status.SETTLED:
            self._return(line, [member])
            return True
        return False

    def _match_batch(self, line: BankLine, members: Sequence[BatchItem]) -> bool:
        # A batch that was cancelled here may have reached the bank all the same.
        for status in (Status.PENDING, Status.CANCELLED):
            waiting = [member for member in members if member.status == status]
            if line.amount == _total(waiting):
                self._settle(line, waiting)
                return True
        settled = [member for member in members if member.status == Status.SETTLED]
        if line.amount == -_total(settled):
            self._return(line, settled)
            return True
        return False

    def _settle(self, line: BankLine, members: Sequence[BatchItem]) -> None:
        for member in members:
            member.status = Status.SETTLED
            self.changed[member.pk] = member
            self._book(line, member.item_id, member.amount)

    def _return(self, line: BankLine, members: Sequence[BatchItem]) -> None:
        for member in members:
            member.status, member.returned_by = Status.RETURNED, line
            self.changed[member.pk] = member
            self._book(line, member.item_id, -member.amount)

    def _match_numbers(self, line: BankLine) -> bool:
        numbers = [number for number in possible_numbers(_words(line)) if number in self.by_number]
        items = [self.by_number[number] for number in numbers]
        if not items:
            return False
        if line.is_reversal:
            # It takes back what was paid on these invoices, or on one invoice a part of that.
            shares = [-(self.paid[item.pk] + self.booked[item.pk]) for item in items]
            if len(items) == 1 and line.amount * shares[0] > 0 and abs(line.amount) < abs(shares[0]):
                shares = [line.amount]
        else:
            shares = [item.open_amount - self.booked[item.pk] for item in items]
            # A part or over-payment, if it names one invoice just as that was written.
            if len(items) == 1 and line.amount > 0 < items[0].amount and numbers == exact_numbers(_words(line)):
                shares = [line.amount]
        if sum(shares) != line.amount:
            return False
        for item, share in zip(items, shares, strict=True):
            if share:
                self._book(line, item.pk, share)
        return True

    def _book(self, line: BankLine, item_id: int, amount: Decimal) -> None:
        is_fresh = self.fresh is not None and line.statement.origin_id == self.fresh.pk
        self.booked[item_id] += amount
        self.bookings.append(
            Booking(
                kind=Booking.Kind.PAYMENT,
                item_id=item_id,
                line=line,
                amount=amount,
                booking_date=line.booking_date if is_fresh else max(line.booking_date, self.today),
                booked_by_id=actor_id(self.by),
            )
        )


def _words(line: BankLine) -> str:
    return f"{line.text} | {line.end_to_end_id}"


def _total(members: Sequence[BatchItem]) -> Decimal:
    return sum((member.amount for member in members), ZERO)
