from collections.abc import Sequence

from django.db import IntegrityError
from django.db.models import Model
from django.utils.translation import gettext as _

from contracts.dossier.parts import Change
from contracts.models import Advance, Connection, Contract, Customer, FixedPrice, Supply, SupplySettings, Terms
from core.audit import Actor, record
from core.errors import Refused
from core.periods import Period

_PARENTS_FIRST: tuple[type[Model], ...] = (
    Customer,
    Connection,
    Contract,
    Terms,
    FixedPrice,
    Supply,
    SupplySettings,
    Advance,
)


def days_kept(changes: Sequence[Change]) -> dict[int, Period]:
    """For each supply that gives up days, the days that it keeps."""
    kept = {}
    for change in changes:
        if isinstance(change.row, Supply) and change.before:
            before = Period.inclusive(change.before["start_date"], change.before["end_date"])
            if (both := before.overlap(change.row.period)) and both != before:
                kept[change.row.pk] = both
    return kept


def release_days(kept: dict[int, Period]) -> None:
    """The database refuses an overlap row by row, so days are given up before any successor takes them."""
    for supply_id, period in kept.items():
        is_open = period == Period.inclusive(period.start, None)
        Supply.objects.filter(pk=supply_id).update(start_date=period.start, end_date=None if is_open else period.last)


def save_changes(changes: Sequence[Change]) -> None:
    """Call this in a transaction."""
    try:
        for change in changes:
            if change.after is None:
                type(change.row)._default_manager.filter(pk=change.row.pk).delete()
        for change in changes:
            if change.before and change.after:
                change.row.save(update_fields=change.fields)
        for model in _PARENTS_FIRST:
            added = {id(change.row): change.row for change in changes if type(change.row) is model}
            model._default_manager.bulk_create([row for row in added.values() if row.pk is None], batch_size=1000)
    except IntegrityError as error:
        raise Refused(_("This clashes with a change that was stored in the meantime. Please try again.")) from error


def record_changes(action: str, customer: Customer, changes: Sequence[Change], *, by: Actor, reason: str) -> None:
    for change in changes:
        record(action, change.row, by=by, reason=reason, customer_number=customer.number, changes=change.fields)
