import pytest
import time_machine
from django.core.cache import cache

from tests.api import world


@pytest.fixture(autouse=True)
def _a_day_in_march(settings):
    cache.clear()
    settings.KWARTIER_API_RATE = settings.KWARTIER_API_ANONYMOUS_RATE = "100000/second"
    with time_machine.travel(world.TODAY):
        yield


@pytest.fixture
def supplier(db, _a_day_in_march):
    world.build()


@pytest.fixture
def certified(supplier):
    world.certify()


@pytest.fixture
def customer(supplier):
    return world.Caller(world.member("K1"), "K1")


@pytest.fixture
def office(supplier):
    return world.Caller(world.staff("administrator"))
