"""A connection is supplied under one contract at a time, whoever the customer is."""

from collections import defaultdict
from collections.abc import Sequence

from django.utils.translation import gettext as _

from contracts.dossier.parts import Change
from contracts.dossier.rules import Fault
from contracts.models import Connection, Supply
from core.batches import batches


def overlap_faults(changes: Sequence[Change]) -> list[Fault]:
    """Locks the connections concerned, so the answer holds until the transaction ends."""
    moved = [
        change.row
        for change in changes
        if isinstance(change.row, Supply) and {"start_date", "end_date"} & change.fields.keys()
    ]
    moved_ids = {supply.pk for supply in moved}
    by_ean: dict[str, list[Supply]] = defaultdict(list)
    for batch in batches(sorted({supply.connection.pk for supply in moved} - {None})):
        # Row locks, since a portfolio can name more connections than PostgreSQL has room for advisory locks.
        list(Connection.objects.filter(pk__in=batch).order_by("pk").select_for_update(no_key=True).values_list("pk"))
        for stored in Supply.objects.filter(connection__in=batch).select_related("connection", "contract"):
            if stored.pk not in moved_ids:
                by_ean[stored.connection.ean].append(stored)

    faults = []
    for supply in moved:
        for other in by_ean[supply.connection.ean]:
            if shared := supply.period.overlap(other.period):
                cause = _(
                    "On %(date)s it is also supplied under contract %(contract)s. End one supply before the other."
                )
                faults.append(Fault.of(supply, cause % {"date": shared.start, "contract": other.contract}))
        by_ean[supply.connection.ean].append(supply)
    return faults
