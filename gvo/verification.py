"""Checks the ledger and the certificates against each other, trusting neither the code nor the guards."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from math import ceil

from django.db.models import Sum
from django.utils import translation

from billing.documents import storage
from gvo.models import Certificate, CertificateFile, Entry, Movement
from gvo.models.ledger import LOT_KINDS

Kind = Movement.Kind


def gvo_faults() -> Iterator[str]:
    """A sentence for each fault. A year that a correction has reopened is work to do, not a fault."""
    yield from _balance_faults()
    yield from _movement_faults()
    for certificate in Certificate.objects.order_by("pk").iterator():
        yield from (f"Certificate {certificate}: {fault}" for fault in _certificate_faults(certificate))
    for number, path, sha256 in CertificateFile.objects.values_list("certificate__number", "path", "sha256"):
        try:
            with translation.override("en"):
                storage.read(path, sha256)
        except storage.StorageFault as fault:
            yield f"Certificate {number}: {fault}"


def _balance_faults() -> Iterator[str]:
    balances = Entry.objects.values("lot__reference", "lot_id", "holder__number").annotate(left=Sum("quantity"))
    for row in balances.filter(left__lt=0):
        yield f"GvO lot {row['lot__reference']}: {row['holder__number'] or 'the stock'} holds {row['left']}"


def _movement_faults() -> Iterator[str]:
    # Movements are read first, so that each has its entries by the time those are read.
    movements = Movement.objects.order_by("pk").in_bulk()
    entries: defaultdict[int, list[Entry]] = defaultdict(list)
    for entry in Entry.objects.filter(movement__lte=max(movements, default=0)).iterator():
        entries[entry.movement_id].append(entry)
    reversed_ids = {movement.reverses_id for movement in movements.values()}
    for id_, movement in movements.items():
        name = f"GvO movement {movement.reference or id_}"
        if movement.is_reversed != (id_ in reversed_ids):
            yield f"{name}: its mark of being reversed is wrong"
        if movement.reverses_id:
            net: Counter[tuple[int, int | None]] = Counter()
            for entry in (*entries[id_], *entries[movement.reverses_id]):
                net[entry.lot_id, entry.holder_id] += entry.quantity
            if any(net.values()):
                yield f"{name}: it does not undo what it reverses"
            continue
        added = sum(entry.quantity for entry in entries[id_] if entry.quantity > 0)
        taken = -sum(entry.quantity for entry in entries[id_] if entry.quantity < 0)
        adds, takes = movement.kind in (*LOT_KINDS, Kind.TRANSFERRED), movement.kind not in (*LOT_KINDS, Kind.OWN_USE)
        if (added, taken) != (adds * movement.quantity, takes * movement.quantity):
            yield f"{name}: it is for {movement.quantity} MWh, but its entries add {added} and take {taken}"
        if takes and movement.kind != Kind.LAPSED:
            last_date = min((movements[e.lot_id].last_valid_date for e in entries[id_]), default=date.max)
            if movement.date > last_date:
                yield f"{name}: it uses GvOs that lapsed after {last_date}"


def _certificate_faults(certificate: Certificate) -> Iterator[str]:
    said = certificate.particulars
    used = sum(Decimal(site["used_mwh"]) for site in said["sites"])
    if used != Decimal(said["used_mwh"]) or ceil(used) != said["needed"]:
        yield f"its connections used {used} MWh, but it says {said['used_mwh']} and needs {said['needed']}"
    listed: Counter[tuple[str, str]] = Counter()
    for row in said["cancellations"]:
        listed[row["reference"], row["lot"]] += row["quantity"]
    if listed.total() != said["cancelled"] or listed.total() < used:
        yield f"it lists {listed.total()} cancelled GvOs for {used} MWh, and says {said['cancelled']}"
    # Also what was reversed since: the ledger must show that it was so at the time.
    cancelled = Entry.objects.filter(
        movement__kind=Kind.CANCELLED,
        movement__customer=certificate.customer_id,
        movement__delivery_year=certificate.year,
        quantity__lt=0,
    )
    for reference, lot, quantity in cancelled.values_list("movement__reference", "lot__reference", "quantity"):
        listed[reference, lot] += quantity
    for reference, _lot in +listed:
        yield f"cancellation {reference} is not in the ledger as it is listed"
