"""The one way in which a booking is stored."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

from django.db.models import F

from billing.receivables.models import BankLine, Booking, OpenItem
from billing.receivables.queries.balances import money_sum
from core.batches import batches
from core.locks import lock

CHUNK = 500

Key = TypeVar("Key")


def lock_books() -> None:
    """Whatever books, batches or reminds takes turns, and reads open amounts only after this.

    It is one lock rather than one per customer, since a statement or a batch spans thousands of customers.
    """
    lock("books")


def post(bookings: Sequence[Booking]) -> None:
    """Store bookings, and bring their items and bank lines up to date. The caller holds the lock."""
    Booking.objects.bulk_create(bookings, batch_size=CHUNK)
    for ids in chunks(booking.item_id for booking in bookings):
        booked = money_sum(Booking.objects.all(), "amount", per="item")
        OpenItem.objects.filter(pk__in=ids).update(open_amount=F("amount") - booked)
    for ids in chunks(booking.line_id for booking in bookings):
        booked = money_sum(Booking.objects.all(), "amount", per="line")
        BankLine.objects.filter(pk__in=ids).update(unmatched_amount=F("amount") - booked)


def chunks(keys: Iterable[Key | None]) -> Iterator[list[Key]]:
    """The distinct keys that are not empty, few enough at a time for one query."""
    return batches(dict.fromkeys(key for key in keys if key), CHUNK)
