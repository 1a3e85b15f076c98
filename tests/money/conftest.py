import pytest
import time_machine

from contracts.models import Supplier
from portal.accounts.models import StaffRole, User
from tests.money.helpers import noon


@pytest.fixture(autouse=True)
def clock():
    """Monday 2 March 2026, so an invoice is due on Monday the 16th. Call it with a day to go there."""
    with time_machine.travel(noon("2026-03-02")) as traveller:
        yield lambda day: traveller.move_to(noon(day))


@pytest.fixture
def supplier(db):
    return Supplier.objects.create(creditor_id="NL63ZZZ000000150000")


@pytest.fixture
def clerk(db):
    return User.objects.create_user("clerk@example.com", staff_role=StaffRole.BILLING)


@pytest.fixture
def approver(db):
    return User.objects.create_user("approver@example.com", staff_role=StaffRole.APPROVER)
