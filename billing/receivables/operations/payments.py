"""What staff do with a bank line that did not match by itself."""

from collections.abc import Sequence
from decimal import Decimal

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from billing.receivables.models import BankLine, Batch, BatchItem, Booking, OpenItem
from billing.receivables.operations.batch_outcomes import note_outcomes
from billing.receivables.operations.books import lock_books, post
from billing.receivables.operations.items import check_part, recover_write_offs
from contracts.models import Customer
from core import formats
from core.audit import Actor, actor_id, record
from core.errors import Refused
from core.money import ZERO


@transaction.atomic
def match_payment(*, line: BankLine, item: OpenItem, by: Actor, amount: Decimal | None = None) -> Booking:
    """Without `amount`: what settles the item, as far as the line reaches. The rest stays to be matched."""
    _take(line)
    item.refresh_from_db()
    if amount is None:
        same_way = item.open_amount * line.unmatched_amount > 0
        amount = min(item.open_amount, line.unmatched_amount, key=abs) if same_way else line.unmatched_amount
    check_part(amount, of=line.unmatched_amount)
    return _book(line, [(item, amount)], by=by, customer=item.customer)[0]


@transaction.atomic
def book_on_account(*, line: BankLine, customer: Customer, by: Actor) -> Booking:
    """Money from a customer for no invoice in particular. It is a credit, to be set off or paid back."""
    _take(line)
    if line.unmatched_amount < 0:
        raise Refused(_("Only money received can be booked on account. Choose the item that this concerns."))
    day = line.booking_date
    item = OpenItem.objects.create(customer=customer, item_date=day, due_date=day, amount=ZERO, open_amount=ZERO)
    return _book(line, [(item, line.unmatched_amount)], by=by, customer=customer)[0]


@transaction.atomic
def book_as_other(*, line: BankLine, reason: str, by: Actor) -> Booking:
    """For what concerns no customer: bank charges, interest, the supplier's own payments."""
    _take(line)
    if not reason.strip():
        raise Refused(_("Give a reason."))
    return _book(line, [(None, line.unmatched_amount)], by=by, reason=reason)[0]


@transaction.atomic
def match_batch(*, line: BankLine, batch: Batch, by: Actor) -> None:
    """For a bank that books a batch without naming it."""
    _take(line)
    members = list(batch.items.filter(status=BatchItem.Status.PENDING).select_related("item"))
    if (total := sum((member.amount for member in members), ZERO)) != line.unmatched_amount:
        raise Refused(
            _("Batch %(batch)s waits for %(total)s, which is not this amount. First mark what the bank rejected.")
            % {"batch": batch, "total": formats.euro(total)}
        )
    _book(line, [(member.item, member.amount) for member in members], by=by)
    for member in members:
        member.status = BatchItem.Status.SETTLED
    note_outcomes(members, by=by)


def _take(line: BankLine) -> None:
    lock_books()
    line.refresh_from_db()
    if not line.unmatched_amount:
        raise Refused(_("This bank line is matched already."))


def _book(
    line: BankLine,
    shares: Sequence[tuple[OpenItem | None, Decimal]],
    *,
    by: Actor,
    customer: Customer | None = None,
    reason: str = "",
) -> list[Booking]:
    bookings = [
        Booking(
            kind=Booking.Kind.PAYMENT if item else Booking.Kind.OTHER,
            item=item,
            line=line,
            amount=amount,
            # Today, so that a period which went to the accountant stays as it was.
            booking_date=max(timezone.localdate(), line.booking_date),
            reason=reason,
            booked_by_id=actor_id(by),
        )
        for item, amount in shares
    ]
    post(bookings)
    recover_write_offs(bookings)
    number = customer.number if customer else ""
    record(gettext_noop("Matched a bank line"), line, by=by, reason=reason, customer_number=number)
    return bookings
