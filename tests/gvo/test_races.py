"""Two people act on the ledger at the same moment."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from django.db.models import Sum

from billing.models import Invoice
from core.errors import Refused
from gvo.models import Certificate, Entry
from gvo.operations import ledger
from gvo.operations.ledger import reverse_movement
from gvo.verification import gvo_faults
from tests.gvo.helpers import close, movement, registry, row, supplied
from tests.races import and_close, race

pytestmark = [pytest.mark.postgres, pytest.mark.django_db(transaction=True)]


def at_once(*actions):
    with ThreadPoolExecutor(len(actions)) as pool:
        list(pool.map(and_close, actions))


def balance_after_cancelling_a_lot_while_it_is_reversed():
    supplied()
    registry(row("issued", 10, reference="lot"))

    def reverse():
        with suppress(Refused):
            reverse_movement(movement=movement("lot"), reason="Mistake", by=None)

    assert race(lambda: registry(row("cancelled", 10)), reverse) is None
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
