from datetime import UTC, datetime

import pytest

from billing.verification import verify_invoices


@pytest.fixture(autouse=True)
def _replayed_afterwards(db, time_machine, request):
    """Every journey here ends by recomputing whatever it issued."""
    time_machine.move_to(datetime(2031, 3, 2, 9, tzinfo=UTC))
    yield
    if "tampers" not in request.node.name:
        assert list(verify_invoices()) == []
