"""Stores a whole portfolio, or nothing."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from contracts.changes import NeedsCorrection, changing, lock_customer
from contracts.dossier.load import load_dossiers
from contracts.dossier.overlaps import overlap_faults
from contracts.dossier.parts import Change, Dossier
from contracts.dossier.rules import Fault, new_faults
from contracts.dossier.save import days_kept, record_changes, release_days, save_changes
from contracts.models import Connection, Contract, Customer, Supply
from contracts.portfolio.entries import Entry, Faults, read_entries
from contracts.portfolio.merge import Merge
from core.audit import Actor, record
from core.batches import batches
from core.import_log import logged_import
from core.models import Import


@dataclass
class PortfolioResult:
    """Counts are per "customer", "contract" and "connection"."""

    added: Counter[str] = field(default_factory=Counter)
    changed: Counter[str] = field(default_factory=Counter)
    unchanged: Counter[str] = field(default_factory=Counter)
    # What changes for customers that were there already.
    changes: list[Change] = field(default_factory=list)
    # None after a dry run, and for a file that was imported before and changes nothing.
    log: Import | None = None
    # How a spreadsheet was read.
    notes: list[str] = field(default_factory=list)


@dataclass
class _Plan:
    entry: Entry
    dossier: Dossier
    is_new: bool
    changes: list[Change] = field(default_factory=list)


def store_portfolio(
    data: object,
    *,
    by: Actor,
    correct: bool = False,
    dry_run: bool = False,
    file_name: str = "portfolio",
    sha256: str = "",
) -> PortfolioResult:
    """Create or update what `data`, the structure of a portfolio file, describes. Refuses with all faults at once."""
    faults = Faults()
    entries = read_entries(data, faults)
    options = {"correct": True} if correct else {}
    with transaction.atomic():
        with logged_import(
            kind=Import.Kind.PORTFOLIO, file_name=file_name, by=by, sha256=sha256, options=options
        ) as log:
            plans, merge = _plan_under_lock(entries, faults)
            _check(plans, faults)
            faults.refuse_if_any()
            result = _summarise(plans)
            _save(plans, by=by, correct=correct, reason=file_name)
            for row in merge.noted.values():
                row.save(update_fields=["imported"])
            log.new, log.revised, log.unchanged = result.added.total(), result.changed.total(), result.unchanged.total()
        if dry_run:
            transaction.set_rollback(True)
        elif log.pk:
            result.log = log
    return result


def _plan_under_lock(entries: list[Entry], faults: Faults) -> tuple[list[_Plan], Merge]:
    """Locks only the customers that change, and then plans again, as they may have changed in the meantime."""
    locked: set[int] = set()
    while True:
        attempt = Faults(*faults.reasons)
        plans, merge = _plan(entries, attempt)
        unlocked = {plan.dossier.customer.pk for plan in plans if plan.changes and not plan.is_new} - locked
        if attempt.reasons or not unlocked:
            faults.reasons = attempt.reasons
            return plans, merge
        for customer_id in sorted(unlocked):
            lock_customer(customer_id)
        locked |= unlocked


def _plan(entries: list[Entry], faults: Faults) -> tuple[list[_Plan], Merge]:
    contracts = [contract for entry in entries for contract in entry.children]
    eans = [connection.values[Connection]["ean"] for contract in contracts for connection in contract.children]
    connections = {row.ean: row for batch in batches(eans) for row in Connection.objects.filter(ean__in=batch)}
    numbers = [entry.values[Customer]["number"] for entry in entries]
    ids = [
        pk
        for batch in batches(numbers)
        for pk in Customer.objects.filter(number__in=batch).values_list("pk", flat=True)
    ]
    stored = {dossier.customer.number: dossier for dossier in load_dossiers(ids, connections)}
    owners: dict[str, str] = {}
    for batch in batches([contract.values[Contract]["reference"] for contract in contracts]):
        owners.update(Contract.objects.filter(reference__in=batch).values_list("reference", "customer__number"))

    merge = Merge(connections, faults, timezone.localdate())
    plans = []
    for entry, number in zip(entries, numbers, strict=True):
        known = len(faults.reasons)
        for contract in entry.children:
            if (owner := owners.get(contract.values[Contract]["reference"], number)) != number:
                faults.add(contract.place, _("This reference belongs to customer %(number)s.") % {"number": owner})
        plan = _Plan(entry, stored.get(number) or Dossier(Customer()), is_new=number not in stored)
        merge.customer(plan.dossier, entry)
        if len(faults.reasons) == known:
            plans.append(plan)
    for plan in plans:
        plan.changes = plan.dossier.changes()
    return plans, merge


def _check(plans: list[_Plan], faults: Faults) -> None:
    # A customer whose entry has faults is not planned, so the days that it gives up would look taken.
    is_complete = not faults.reasons
    places = {}
    for plan in plans:
        for contract in plan.entry.children:
            reference = contract.values[Contract]["reference"]
            places[reference, ""] = contract.place
            places |= {(reference, entry.values[Connection]["ean"]): entry.place for entry in contract.children}

    def report(found: list[Fault], otherwise: str) -> None:
        for fault in found:
            place = places.get((fault.reference, fault.ean))
            faults.add(place or otherwise, fault.cause if place else str(fault))

    for plan in plans:
        if plan.changes:
            report(new_faults(plan.dossier), plan.entry.place)
    if is_complete:
        report(overlap_faults([change for plan in plans for change in plan.changes]), "")


def _save(plans: Sequence[_Plan], *, by: Actor, correct: bool, reason: str) -> None:
    changed = [plan for plan in plans if plan.changes and not plan.is_new]
    corrections: list[str] = []
    for plan in changed:
        if kept := days_kept(plan.changes):
            with _changing(plan, correct, corrections):
                release_days(kept)
    if corrections:
        raise NeedsCorrection(*corrections)
    # Connections first: an attempt that is undone must not take along one that another customer also names.
    save_changes([change for plan in changed for change in plan.changes if _is_new_connection(change)])
    for plan in changed:
        with _changing(plan, correct, corrections):
            save_changes(plan.changes)
            action = gettext_noop("Corrected by portfolio") if correct else gettext_noop("Changed by portfolio")
            record_changes(action, plan.dossier.customer, plan.changes, by=by, reason=reason)
    if corrections:
        raise NeedsCorrection(*corrections)

    # Nobody else sees a new customer yet and it has no invoices, so it needs neither lock nor correction check.
    new = [plan for plan in plans if plan.is_new]
    save_changes([change for plan in new for change in plan.changes])
    for plan in new:
        customer = plan.dossier.customer
        record(gettext_noop("Added by portfolio"), customer, by=by, reason=reason, customer_number=customer.number)


def _is_new_connection(change: Change) -> bool:
    return isinstance(change.row, Connection) and change.before is None


@contextmanager
def _changing(plan: _Plan, correct: bool, corrections: list[str]) -> Iterator[None]:
    try:
        with changing(plan.dossier.customer, correct=correct):
            yield
    except NeedsCorrection as refusal:
        corrections.extend(f"{plan.entry.place}: {reason}" for reason in refusal.reasons)


def _summarise(plans: Sequence[_Plan]) -> PortfolioResult:
    result = PortfolioResult()
    for plan in plans:
        touched = {id(change.row) for change in plan.changes}
        for change in plan.changes:
            if not isinstance(change.row, Contract | Supply):
                touched.add(id(getattr(change.row, "contract", None) or getattr(change.row, "supply", None)))
        rows: list[tuple[str, Customer | Contract | Supply]] = [("customer", plan.dossier.customer)]
        for entry in plan.entry.children:
            part = plan.dossier.contracts[entry.values[Contract]["reference"]]
            rows.append(("contract", part.contract))
            rows += [("connection", part.supplies[child.values[Connection]["ean"]].supply) for child in entry.children]
        for kind, row in rows:
            is_touched = id(row) in touched or (isinstance(row, Supply) and id(row.connection) in touched)
            (result.added if not row.pk else result.changed if is_touched else result.unchanged)[kind] += 1
        if not plan.is_new:
            result.changes += plan.changes
    return result
