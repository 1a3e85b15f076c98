"""The gate that every change to a customer's contracts passes through.

Whether a change reprices invoiced days is billing's knowledge, and billing stands above this app, so it registers
its check here when it starts.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager

from django.db import transaction

from contracts.models import Customer
from core.errors import Refused
from core.locks import lock_row

_correction_checks: list[Callable[[Customer], AbstractContextManager[None]]] = []


class NeedsCorrection(Refused):
    """The change would reprice invoiced days, and was not confirmed as a correction."""


def register_correction_check(check: Callable[[Customer], AbstractContextManager[None]]) -> None:
    if check not in _correction_checks:
        _correction_checks.append(check)


def lock_customer(customer_id: int) -> None:
    """Changing, drafting and issuing for one customer take turns."""
    lock_row(Customer, customer_id)


@contextmanager
def changing(customer: Customer, *, correct: bool) -> Iterator[None]:
    """One transaction under the customer's lock. Unless `correct`, it is undone if it reprices invoiced days.

    Ending supply and adding a contract or connection never need `correct`.
    """
    with transaction.atomic(), ExitStack() as checks:
        lock_customer(customer.pk)
        if not correct:
            for check in _correction_checks:
                checks.enter_context(check(customer))
        yield
