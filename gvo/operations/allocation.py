"""Which lots a movement takes its GvOs from. The caller holds the ledger's lock."""

from django.db.models import Q
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from core.errors import Refused
from gvo.models import Entry, Movement
from gvo.models.ledger import LOT_KINDS
from gvo.queries.accounts import Holding, balances, held_by
from gvo.queries.position import is_own_production

Kind = Movement.Kind
# A lapse that the calendar booked gives way to a registry movement, dated before it, that is reported later.
CALENDAR_LAPSE = Q(movement__in=Movement.objects.standing().filter(kind=Kind.LAPSED, reference=""))


def allocate(movement: Movement, lot_reference: str = "") -> list[Holding]:
    """The year's own production first, then the account's lots that lapse first, then the supplier's stock."""
    entries = Entry.objects.filter(held_by(*_accounts(movement)), _matching(movement, lot_reference))
    found = balances(entries.exclude(CALENDAR_LAPSE))
    usable = [each for each in found if each.is_valid_on(movement.date) or movement.kind == Kind.LAPSED]
    if (available := sum(holding.quantity for holding in usable)) < movement.quantity:
        raise Refused(_shortage(movement, available, [holding for holding in found if holding not in usable]))
    taken, wanted = [], movement.quantity
    for holding in sorted(usable, key=lambda holding: _preference(movement, holding)):
        if quantity := min(wanted, holding.quantity):
            taken.append(Holding(holding.lot, holding.holder_id, quantity))
            wanted -= quantity
    return taken


def _accounts(movement: Movement) -> tuple[int | None, ...]:
    if movement.kind == Kind.TRANSFERRED:
        return (movement.from_customer_id,)
    return (movement.customer_id, None) if movement.kind == Kind.CANCELLED else (movement.customer_id,)


def _matching(movement: Movement, lot_reference: str) -> Q:
    given = {name: getattr(movement, name) for name in ("technology", "country", "production_month")}
    matching = Q(**{f"lot__{name}": value for name, value in {**given, "reference": lot_reference}.items() if value})
    # An EAN that no lot has names the connection that used the electricity, which narrows nothing down.
    if movement.ean and Movement.objects.standing().filter(kind__in=LOT_KINDS, ean=movement.ean).exists():
        matching &= Q(lot__ean__in=[movement.ean, ""])
    return matching


def _preference(movement: Movement, holding: Holding) -> tuple[bool, ...]:
    lot = holding.lot
    assert lot.production_month is not None
    is_own = is_own_production(lot, movement.customer_id)
    of_the_year = movement.delivery_year in (None, lot.production_month.year)
    other_installation = bool(movement.ean) and lot.ean != movement.ean
    return other_installation, not (is_own and of_the_year), is_own, holding.holder_id is None


def _shortage(movement: Movement, available: int, lapsed: list[Holding]) -> str:
    sentence = _("This takes %(quantity)s GvOs, but only %(available)s that match are available.") % {
        "quantity": movement.quantity,
        "available": available,
    }
    if not lapsed:
        return sentence
    more = _("Another %(quantity)s were valid through %(date)s, and have lapsed.") % {
        "quantity": sum(holding.quantity for holding in lapsed),
        "date": date_format(lapsed[-1].lot.last_valid_date, "j F Y"),
    }
    return f"{sentence} {more}"
