"""Opening an item, and settling one without money: by set-off or write-off."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from billing.models import Invoice
from billing.receivables.models import Booking, OpenItem
from billing.receivables.operations.books import chunks, lock_books, post
from billing.receivables.queries.balances import money_sum
from billing.receivables.queries.questions import questioned_invoices
from contracts.models import Customer
from core import formats
from core.audit import Actor, actor_id, record
from core.errors import Refused
from core.money import ZERO, cents

# A credit, the debt that it is set off against, and the positive amount.
SetOff = tuple[OpenItem, OpenItem, Decimal]


def open_item(invoice: Invoice) -> None:
    """Part of the transaction that issues. A credit note cancels what is still open of its invoice."""
    assert invoice.number and invoice.issue_date and invoice.due_date
    OpenItem.objects.create(
        customer_id=invoice.customer_id,
        invoice=invoice,
        number=invoice.number,
        item_date=invoice.issue_date,
        due_date=invoice.due_date,
        amount=invoice.total,
        open_amount=invoice.total,
        direct_debit=invoice.particulars["payment"]["method"] == "direct_debit",
    )
    if invoice.credits_id:
        lock_books()
        # Otherwise the customer would get back what it never paid.
        for credited in _written_off().filter(invoice=invoice.credits_id):
            post([_taking_back(credited, credited.written_off, timezone.localdate())])
        pair = OpenItem.objects.outside_batches().filter(invoice__in=[invoice.pk, invoice.credits_id])
        _post_set_offs(_pairs(list(pair)), by=None)


def recover_write_offs(payments: Sequence[Booking]) -> None:
    """Money that comes in after all makes good what was written off, before any of it is a credit."""
    days = {payment.item_id: payment.booking_date for payment in payments}
    for ids in chunks(days):
        overpaid = _written_off().filter(pk__in=ids, open_amount__lt=0, written_off__gt=0)
        post([_taking_back(item, min(item.written_off, -item.open_amount), days[item.pk]) for item in overpaid])


def _written_off() -> QuerySet[Any]:
    total = money_sum(Booking.objects.filter(kind=Booking.Kind.WRITE_OFF), "amount", per="item")
    return OpenItem.objects.annotate(written_off=total).exclude(written_off=0)


def _taking_back(item: OpenItem, amount: Decimal, day: date) -> Booking:
    return Booking(kind=Booking.Kind.WRITE_OFF, item=item, amount=-amount, booking_date=day)


@transaction.atomic
def set_off_credits(*, customer: Customer | None = None, by: Actor) -> Decimal:
    """Set credits off against debts, oldest first, for one customer or all. Gives the amount set off.

    An item in a live batch is left alone, and so is an invoice with an open question.
    """
    lock_books()
    free = OpenItem.objects.open().outside_batches()
    if customer:
        free = free.filter(customer=customer)
    with_credit = free.filter(open_amount__lt=0).values("customer")
    by_customer = defaultdict(list)
    for item in free.filter(customer__in=with_credit).exclude(open_amount__gt=0, invoice__in=questioned_invoices()):
        by_customer[item.customer_id].append(item)
    set_offs = [pair for items in by_customer.values() for pair in _pairs(items)]
    _post_set_offs(set_offs, by=by)
    total = sum((amount for _credit, _debt, amount in set_offs), ZERO)
    if customer and total:
        record(
            gettext_noop("Set off credits"), customer, by=by, customer_number=customer.number, changes={"amount": total}
        )
    return total


def _pairs(items: Sequence[OpenItem]) -> Iterable[SetOff]:
    debts = [item for item in items if item.open_amount > 0]
    for credit in [item for item in items if item.open_amount < 0]:
        for debt in debts:
            if amount := min(-credit.open_amount, debt.open_amount):
                credit.open_amount += amount
                debt.open_amount -= amount
                yield credit, debt, amount


def _post_set_offs(set_offs: Iterable[SetOff], *, by: Actor) -> None:
    common = {"kind": Booking.Kind.SET_OFF, "booking_date": timezone.localdate(), "booked_by_id": actor_id(by)}
    firsts, seconds = [], []
    for credit, debt, amount in set_offs:
        firsts.append(Booking(item=credit, amount=-amount, **common))
        seconds.append(Booking(item=debt, amount=amount, counterpart=firsts[-1], **common))
    post(firsts)
    post(seconds)


@transaction.atomic
def write_off(*, item: OpenItem, reason: str, by: Actor, amount: Decimal | None = None) -> Booking:
    """Give up all that is open, or `amount` of it. For a credit the amount is negative."""
    lock_books()
    item.refresh_from_db()
    if not reason.strip():
        raise Refused(_("Give a reason."))
    if not item.open_amount:
        raise Refused(_("Nothing is open on %(item)s.") % {"item": item})
    refuse_if_in_batch(item)
    amount = item.open_amount if amount is None else amount
    check_part(amount, of=item.open_amount)
    booking = Booking(
        kind=Booking.Kind.WRITE_OFF,
        item=item,
        amount=amount,
        booking_date=timezone.localdate(),
        reason=reason,
        booked_by_id=actor_id(by),
    )
    post([booking])
    number = item.customer.number
    record(gettext_noop("Wrote off"), item, by=by, reason=reason, customer_number=number, changes={"amount": amount})
    return booking


def check_part(amount: Decimal, *, of: Decimal) -> None:
    if not (amount.is_finite() and amount * of > 0 and abs(amount) <= abs(of) and amount == cents(amount)):
        raise Refused(_("Give an amount in whole cents between zero and %(limit)s.") % {"limit": formats.euro(of)})


def refuse_if_in_batch(item: OpenItem) -> None:
    if pending := item.batch_items.filter(status="pending").values_list("batch__reference", flat=True).first():
        raise Refused(_("%(item)s is in batch %(batch)s, which is still live.") % {"item": item, "batch": pending})


@transaction.atomic
def undo_booking(*, booking: Booking, reason: str, by: Actor) -> None:
    """Book the opposite, dated today. A payment goes back to the payments to match; a set-off is undone whole."""
    lock_books()
    if not reason.strip():
        raise Refused(_("Give a reason."))
    if booking.reverses_id or Booking.objects.filter(reverses=booking).exists():
        raise Refused(_("This booking is undone already, or itself undoes another."))
    if booking.kind == Booking.Kind.WRITE_OFF:
        standing = _written_off().filter(pk=booking.item_id).values_list("written_off", flat=True).first() or ZERO
        if standing * booking.amount <= 0 or abs(standing) < abs(booking.amount):
            raise Refused(_("A payment or a credit note has made good this write-off already."))
    halves = [booking]
    if booking.kind == Booking.Kind.SET_OFF:
        halves.append(booking.counterpart or booking.second_half)
    previous = None
    for half in halves:
        if half.item:
            refuse_if_in_batch(half.item)
        previous = Booking(
            kind=half.kind,
            item=half.item,
            line=half.line,
            amount=-half.amount,
            reverses=half,
            counterpart=previous,
            booking_date=max(timezone.localdate(), half.booking_date),
            reason=reason,
            booked_by_id=actor_id(by),
        )
        post([previous])
    number = booking.item.customer.number if booking.item else ""
    record(gettext_noop("Undid a booking"), booking, by=by, reason=reason, customer_number=number)
