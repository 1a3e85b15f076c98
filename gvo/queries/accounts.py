"""What the accounts hold. A customer id of None is the supplier's own stock."""

from dataclasses import dataclass
from datetime import date, timedelta

from django.db.models import Q, QuerySet, Sum

from gvo.models import Entry, GvoSettings, Movement


@dataclass(frozen=True)
class Holding:
    """One account's share of one lot."""

    lot: Movement
    holder_id: int | None
    quantity: int

    def is_valid_on(self, day: date) -> bool:
        return day <= self.lot.last_valid_date


def balances(entries: QuerySet[Entry]) -> list[Holding]:
    """What these entries leave, lapsed or not; the lots that lapse first come first."""
    left = entries.order_by().values("lot_id", "holder_id").annotate(left=Sum("quantity")).filter(left__gt=0)
    rows = list(left.values_list("lot_id", "holder_id", "left"))
    lots = Movement.objects.in_bulk({lot_id for lot_id, _holder, _left in rows})
    found = [Holding(lots[lot_id], holder_id, quantity) for lot_id, holder_id, quantity in rows]
    return sorted(found, key=lambda holding: (holding.lot.production_month, holding.lot.pk, holding.holder_id or 0))


def held_by(*holder_ids: int | None) -> Q:
    customers = Q(holder_id__in=[id_ for id_ in holder_ids if id_ is not None])
    return customers | Q(holder__isnull=True) if None in holder_ids else customers


def holdings(customer_id: int | None, *, today: date) -> list[Holding]:
    """The lots in an account that can still be used."""
    return [holding for holding in balances(Entry.objects.filter(held_by(customer_id))) if holding.is_valid_on(today)]


def movements(customer_id: int | None) -> QuerySet[Movement]:
    """An account's statement, newest first, with reversals and what they reversed."""
    touching = Entry.objects.filter(held_by(customer_id)).values("movement_id")
    own = Q(customer__isnull=True) if customer_id is None else Q(customer_id=customer_id)
    return Movement.objects.filter(own | Q(pk__in=touching))


def lapsing_soon(*, today: date) -> list[Holding]:
    """In all accounts, the lots that lapse within the days of warning."""
    horizon = today + timedelta(days=GvoSettings.load().warning_days)
    return [holding for holding in balances(Entry.objects.all()) if today <= holding.lot.last_valid_date <= horizon]
