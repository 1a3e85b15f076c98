"""Two customers claim one connection at the same moment."""

from contextlib import suppress
from datetime import date

import pytest
from django.db.models import QuerySet

from contracts.models import Contract, Supply
from contracts.operations.supplies import NewSupply, add_supply
from core.errors import Refused
from tests.contracts.portfolios import connection, contract, customer, ean, store
from tests.races import race

pytestmark = [pytest.mark.postgres, pytest.mark.django_db(transaction=True)]

CLAIM = NewSupply(
    connection={"ean": ean(1), "commodity": "electricity"},
    settings={"size": "large", "metering": "telemetry", "annual_volume": 1},
    supply={"start_date": date(2025, 7, 1)},
)


def claims_stored():
    store(
        customer(contract(connection(1, supply_end="2025-06-30"))),
        *(customer(contract(connection(n), reference=f"C{n}"), number=f"K{n}") for n in (2, 3)),
    )

    def claim(reference):
        with suppress(Refused):
            add_supply(contract=Contract.objects.get(reference=reference), new=CLAIM, by=None)

    assert race(lambda: claim("C2"), lambda: claim("C3")) is None
    return Supply.objects.filter(start_date=date(2025, 7, 1)).count()


def test_only_one_gets_it():
    assert claims_stored() == 1


def test_without_the_lock_both_would(monkeypatch):
    monkeypatch.setattr(QuerySet, "select_for_update", lambda self, **options: self)

    assert claims_stored() == 2
