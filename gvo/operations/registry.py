"""What comes back from the registry: a file of movements, or word that proposed cancellations were made."""

from collections import Counter
from datetime import date
from decimal import Decimal

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from contracts.models import Customer
from core.audit import Actor
from core.errors import Refused
from core.import_log import BY_HAND, logged_import
from core.models import Import
from core.tables import File, ReadOptions, open_table
from gvo.models import Movement
from gvo.operations.checks import movement_faults
from gvo.operations.ledger import Reported, audit, discard_outdated_drafts, lock_ledger, post, store_movements
from gvo.queries.position import year_position
from gvo.queries.proposals import propose_cancellations
from gvo.reader import COLUMNS, read_movements


def store_registry_file(
    file: File, options: ReadOptions, *, origin: Import
) -> tuple[list[tuple[str, Decimal | int]], list[str]]:
    """Gives the MWh by kind of movement, and how the file was read."""
    totals: Counter[str] = Counter()
    with open_table(file, COLUMNS, options) as table:
        reported: dict[str, Reported] = {}
        first_rows: dict[str, int] = {}
        for row, movement, lot in read_movements(table):
            if (other := first_rows.setdefault(movement.reference, row.number)) != row.number:
                row.fault(_("this reference is on row %(other)s too.") % {"other": other}, "reference")
            else:
                reported[movement.reference] = Reported(movement, row.fault, lot)
                totals[f"{movement.get_kind_display()} (MWh)"] += movement.quantity
        # A row that cannot be read would make later ones seem short of GvOs.
        table.faults.check()
        store_movements(reported.values(), origin=origin)
    return list(totals.items()), table.notes


def confirm_cancellations(
    *, customer: Customer, year: int, proposal_key: str, day: date, reference: str, by: Actor
) -> Movement:
    """Record the proposal that staff saw as one cancellation, under the registry's reference."""
    with logged_import(kind=Import.Kind.GVO, file_name=BY_HAND, by=by) as entry:
        lock_ledger()
        proposals = propose_cancellations([year_position(customer, year, today=min(day, timezone.localdate()))])
        if not proposals or not proposals[0].lots or proposals[0].key != proposal_key:
            raise Refused(_("The proposal is different now, or for that date. Check it against the registry."))
        movement = Movement(
            date=day,
            kind=Movement.Kind.CANCELLED,
            customer=customer,
            quantity=proposals[0].quantity,
            delivery_year=year,
            reference=reference.strip(),
            origin=entry,
        )
        if faults := list(movement_faults(movement)):
            raise Refused(*faults)
        if day > timezone.localdate():
            raise Refused(_("The date lies in the future."))
        if Movement.objects.standing().filter(reference=movement.reference).exists():
            raise Refused(_("Reference %(reference)s is in use.") % {"reference": movement.reference})
        post(movement, proposals[0].lots)
        discard_outdated_drafts([movement])
        entry.new = 1
        entry.cover(day, day)
        audit(gettext_noop("Recorded a GvO movement"), movement, by=by)
    return movement
