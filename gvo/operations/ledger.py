"""Writing the ledger. All writers take turns, since any of them may draw on the supplier's stock."""

from collections.abc import Callable, Collection, Iterable, Sequence
from datetime import date
from typing import NamedTuple

from django.db import transaction
from django.db.models import Sum
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from billing.operations.gvo_settlement import discard_gvo_drafts
from contracts.models import Customer
from core.audit import Actor, record
from core.errors import Refused
from core.import_log import BY_HAND, is_repeat, logged_import
from core.locks import lock
from core.models import Import
from core.periods import DAY
from gvo.models import Entry, Movement
from gvo.models.ledger import LOT_KINDS
from gvo.operations.allocation import CALENDAR_LAPSE, allocate
from gvo.operations.checks import movement_faults
from gvo.queries.accounts import Holding, balances, held_by

Kind = Movement.Kind
_TURN: dict[str, int] = {Kind.ISSUED: 0, Kind.OWN_USE: 0, Kind.PURCHASED: 0, Kind.TRANSFERRED: 1}
_NARROWING = ("ean", "technology", "country", "production_month")
_REPORTED = ("date", "kind", "customer", "from_customer", "quantity", *_NARROWING, "delivery_year", "price")


class Reported(NamedTuple):
    """An unsaved movement, and where to say what is wrong with it."""

    movement: Movement
    fault: Callable[[str], None]
    # The registry reference of the one lot to take from.
    lot: str = ""


def lock_ledger() -> None:
    """Taken before any customer's lock."""
    lock("gvo ledger")


def store_movements(reported: Collection[Reported], *, origin: Import) -> None:
    """In whichever order they are given. After any fault, the caller must undo the transaction."""
    lock_ledger()
    stored, repeated_file = [], is_repeat(origin)
    faults = [(each, fault) for each in reported for fault in movement_faults(each.movement)]
    for each, fault in faults:
        each.fault(fault)
    # Without a faulty movement, those that depend on it would only seem short of GvOs.
    for each in [] if faults else sorted(reported, key=_turn):
        movement = each.movement
        try:
            if _is_known(movement, also_reversed=repeated_file):
                origin.unchanged += 1
            else:
                taken = allocate(movement, each.lot) if _TURN.get(movement.kind) != 0 else []
                movement.origin = origin
                post(movement, taken)
                stored.append(movement)
                origin.new += 1
            origin.cover(movement.date, movement.date)
        except Refused as refusal:
            each.fault(" ".join(refusal.reasons))
    discard_outdated_drafts(stored)


def record_movement(*, movement: Movement, by: Actor) -> Movement:
    """One registry movement from a form."""
    with logged_import(kind=Import.Kind.GVO, file_name=BY_HAND, by=by) as entry:
        faults: list[str] = []
        store_movements([Reported(movement, faults.append)], origin=entry)
        if faults or not entry.new:
            raise Refused(*faults or [_("This movement is recorded already.")])
        audit(gettext_noop("Recorded a GvO movement"), movement, by=by)
    return movement


@transaction.atomic
def reverse_movement(*, movement: Movement, reason: str, by: Actor) -> Movement:
    """Undo a mistake. Its reference is then free for the right movement."""
    lock_ledger()
    if not reason.strip():
        raise Refused(_("Give a reason."))
    if not Movement.objects.standing().filter(pk=movement.pk).exists():
        raise Refused(_("This movement is a reversal, or has been reversed already."))
    reversal = _reverse(movement, reason)
    discard_outdated_drafts([movement])
    audit(gettext_noop("Reversed a GvO movement"), movement, by=by, reason=reason)
    return reversal


def withdraw_movements(entry: Import, withdrawal: Import) -> None:
    lock_ledger()
    movements = list(Movement.objects.standing().filter(origin=entry).order_by("-pk"))
    for movement in movements:
        _reverse(movement, origin=withdrawal)
    withdrawal.revised = len(movements)
    discard_outdated_drafts(movements)


@transaction.atomic
def book_lapses(*, today: date) -> int:
    """Write off the books what is past its date, and give the quantity. Positions go by the date without this."""
    lock_ledger()
    expired = [holding for holding in balances(Entry.objects.all()) if not holding.is_valid_on(today)]
    for holding in expired:
        lot = holding.lot
        lapse = Movement(
            date=lot.last_valid_date + DAY,
            kind=Kind.LAPSED,
            customer_id=holding.holder_id,
            quantity=holding.quantity,
            **{name: getattr(lot, name) for name in _NARROWING},
        )
        post(lapse, [holding])
    return sum(holding.quantity for holding in expired)


def post(movement: Movement, taken: Sequence[Holding]) -> None:
    """Save a movement with its entries."""
    movement.save()
    if movement.kind in LOT_KINDS:
        Entry.objects.create(movement=movement, lot=movement, holder=movement.customer, quantity=movement.quantity)
    for holding in taken:
        if movement.reference:
            _undo_calendar_lapses(holding.lot.pk, holding.holder_id)
        Entry.objects.create(
            movement=movement, lot=holding.lot, holder_id=holding.holder_id, quantity=-holding.quantity
        )
        if movement.kind == Kind.TRANSFERRED:
            Entry.objects.create(
                movement=movement, lot=holding.lot, holder=movement.customer, quantity=holding.quantity
            )


def discard_outdated_drafts(movements: Iterable[Movement]) -> None:
    """Of each year that these movements bear on."""
    years: set[tuple[int, int]] = set()
    for movement in movements:
        lots = [entry.lot for entry in movement.entries.select_related("lot")]
        for each in (movement, *lots):
            if each.customer_id and each.production_month and each.kind in (Kind.ISSUED, Kind.OWN_USE):
                years.add((each.customer_id, each.production_month.year))
        if movement.kind == Kind.CANCELLED and movement.customer_id and movement.delivery_year:
            years.add((movement.customer_id, movement.delivery_year))
    customers = Customer.objects.in_bulk({customer_id for customer_id, _year in years})
    for customer_id, year in sorted(years):
        discard_gvo_drafts(customers[customer_id], year)


def audit(action: str, movement: Movement, *, by: Actor, reason: str = "") -> None:
    record(
        action, movement, by=by, reason=reason, customer_number=movement.customer.number if movement.customer else ""
    )


def _turn(reported: Reported) -> tuple[object, ...]:
    """What comes in goes first. Of what goes out, a movement that leaves the choice of lot open goes last."""
    movement = reported.movement
    left_open = [not reported.lot, sum(not getattr(movement, name) for name in _NARROWING)]
    turn = _TURN.get(movement.kind, 2)
    # Transfers may build on each other, so they keep to their dates, with those out of the stock first.
    in_chain = (movement.date, movement.from_customer_id is not None) if turn == 1 else ()
    return turn, in_chain, left_open, movement.date, movement.kind, movement.reference


def _is_known(movement: Movement, *, also_reversed: bool) -> bool:
    """The same file again does not bring back what staff reversed."""
    same_reference = Movement.objects.filter(reference=movement.reference).order_by("is_reversed")
    known = list(same_reference if also_reversed else same_reference.standing())
    differences = [[name for name in _REPORTED if getattr(each, name) != getattr(movement, name)] for each in known]
    if not known or not all(differences):
        return bool(known)
    fields = ", ".join(str(getattr(Movement, name).field.verbose_name) for name in differences[0])
    raise Refused(
        _("Reference %(reference)s is in use for a movement that differs in: %(fields)s. Reverse that one first.")
        % {"reference": movement.reference, "fields": fields}
    )


def _undo_calendar_lapses(lot_id: int, holder_id: int | None) -> None:
    """The next round books whatever is then left to lapse."""
    entries = Entry.objects.filter(CALENDAR_LAPSE, held_by(holder_id), lot_id=lot_id)
    for lapse in Movement.objects.filter(pk__in=entries.values("movement_id")):
        _reverse(lapse)


def _reverse(movement: Movement, reason: str = "", origin: Import | None = None) -> Movement:
    entries = list(movement.entries.order_by("-pk"))
    for entry in entries:
        if entry.quantity > 0:
            _undo_calendar_lapses(entry.lot_id, entry.holder_id)
            held = Entry.objects.filter(held_by(entry.holder_id), lot_id=entry.lot_id).aggregate(left=Sum("quantity"))
            if held["left"] < entry.quantity:
                raise Refused(
                    _("GvOs from %(reference)s have been used since. Reverse those movements first.")
                    % {"reference": movement.reference}
                )
    copied = {name: getattr(movement, name) for name in _REPORTED}
    reversal = Movement.objects.create(
        **{**copied, "date": timezone.localdate()}, reverses=movement, reason=reason, origin=origin
    )
    for entry in entries:
        Entry.objects.create(
            movement=reversal, lot_id=entry.lot_id, holder_id=entry.holder_id, quantity=-entry.quantity
        )
    movement.is_reversed = True
    movement.save(update_fields=["is_reversed"])
    return reversal
