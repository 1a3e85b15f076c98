"""The frame of every operation on a customer: load, change in memory, check, store, record."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from contracts.changes import changing
from contracts.dossier.load import load_dossier
from contracts.dossier.overlaps import overlap_faults
from contracts.dossier.parts import Dossier
from contracts.dossier.rules import new_faults
from contracts.dossier.save import record_changes, save_changes
from contracts.models import Customer
from contracts.values import Values
from core.audit import Actor
from core.errors import Refused


@contextmanager
def editing(customer: Customer, action: str, *, by: Actor, correct: bool, reason: str = "") -> Iterator[Dossier]:
    with changing(customer, correct=correct):
        dossier = load_dossier(customer.pk)
        yield dossier
        store_dossier(dossier, action, by=by, reason=reason)


def store_dossier(dossier: Dossier, action: str, *, by: Actor, reason: str = "") -> None:
    changes = dossier.changes()
    if faults := new_faults(dossier) + overlap_faults(changes):
        raise Refused(*map(str, faults))
    save_changes(changes)
    record_changes(action, dossier.customer, changes, by=by, reason=reason)


def only(values: Values, allowed: Collection[str]) -> Values:
    """Any other field is a mistake in the calling code, and would get past a check."""
    if others := values.keys() - set(allowed):
        raise TypeError(f"this operation does not set {', '.join(sorted(others))}")
    return values
