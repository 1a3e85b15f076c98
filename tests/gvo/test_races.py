"""Two people act on the ledger at the same moment."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from django.db import connections, transaction
from django.db.models import Sum

from billing.models import Invoice
from core.errors import Refused
from gvo.models import Certificate, Entry
from gvo.operations import ledger
from gvo.operations.ledger import reverse_movement
from gvo.verification import gvo_faults
from tests.gvo.helpers import close, movement, registry, row, supplied

pytestmark = [pytest.mark.postgres, pytest.mark.django_db(transaction=True)]


def at_once(*actions):
    def act(action):
        try:
            action()
        finally:
            connections.close_all()

    with ThreadPoolExecutor(len(actions)) as pool:
        list(pool.map(act, actions))


def balance_after_cancelling_a_lot_while_it_is_reversed():
    supplied()
    registry(row("issued", 10, reference="lot"))
    both_stored = threading.Barrier(2)

    def slowly(action):
        with suppress(Refused), transaction.atomic():
            action()
            # With the lock the other never gets this far, and the wait runs out.
            with suppress(threading.BrokenBarrierError):
                both_stored.wait(timeout=2)

    at_once(
        lambda: slowly(lambda: registry(row("cancelled", 10))),
        lambda: slowly(lambda: reverse_movement(movement=movement("lot"), reason="Mistake", by=None)),
    )
    return Entry.objects.aggregate(left=Sum("quantity"))["left"]


def test_a_gvo_is_used_once():
    assert balance_after_cancelling_a_lot_while_it_is_reversed() == 0
    assert list(gvo_faults()) == []


def test_without_the_lock_it_would_be_used_twice(monkeypatch):
    monkeypatch.setattr(ledger, "lock", lambda name: None)

    assert balance_after_cancelling_a_lot_while_it_is_reversed() == -10
    assert list(gvo_faults()) == ["GvO lot lot: K1 holds -10"]


def test_a_year_that_two_people_close_is_settled_and_certified_once():
    supplied()
    registry(row("issued", 51), row("cancelled", 51))

    at_once(close, close, close)

    assert (Invoice.objects.issued().count(), Invoice.objects.count(), Certificate.objects.count()) == (1, 1, 1)
