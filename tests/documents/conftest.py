from datetime import UTC, datetime

import pytest


@pytest.fixture(autouse=True)
def _on_a_fixed_day(time_machine):
    time_machine.move_to(datetime(2027, 3, 2, 9, tzinfo=UTC))
