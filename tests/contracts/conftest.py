from datetime import UTC, datetime

import pytest


@pytest.fixture(autouse=True)
def _december_2026(time_machine):
    time_machine.move_to(datetime(2026, 12, 10, 12, tzinfo=UTC))
