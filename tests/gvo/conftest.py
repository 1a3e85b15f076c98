import pytest
import time_machine

from tests.gvo.helpers import TODAY, noon


@pytest.fixture(autouse=True)
def clock():
    with time_machine.travel(noon(TODAY)) as traveller:
        yield traveller
