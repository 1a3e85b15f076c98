from datetime import UTC, datetime

import pytest
import time_machine

from tests import world
from tests.office.desk import Desk, staff


@pytest.fixture(autouse=True)
def _tenth_of_march():
    with time_machine.travel(datetime(2025, 3, 10, 9, tzinfo=UTC)):
        yield


@pytest.fixture
def clerk(db):
    return Desk(staff("billing"))


@pytest.fixture
def approver(db):
    return Desk(staff("approver"))


@pytest.fixture
def viewer(db):
    return Desk(staff("viewer"))


@pytest.fixture
def billed(db):
    """1,000 kWh at € 0.10 in January, invoiced; February's 2,000 kWh are read but not run."""
    customer = world.customer()
    world.monthly_readings([1000, 2000])
    world.bill("2025-01")
    return customer
