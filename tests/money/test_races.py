"""Two processes do the same at the same moment. Each race is run with its lock, and as a control without."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import date

import pytest
from django.db import IntegrityError, connection, connections

from billing.delivery import outbox, sending
from billing.delivery.models import Mail
from billing.receivables.models import BankLine, Batch, Booking, Reminder
from billing.receivables.operations import books
from billing.receivables.operations.batches import create_collections
from billing.receivables.operations.items import write_off
from billing.receivables.operations.payments import match_payment
from billing.receivables.operations.reminders import send_reminders
from core import import_log
from core.errors import Refused
from tests.money.helpers import Pay, bank, camt, customer, invoice, mandate, upload

pytestmark = [pytest.mark.postgres, pytest.mark.django_db(transaction=True)]


@pytest.fixture(params=[True, False], ids=["locked", "control"])
def locked(request, monkeypatch):
    if not request.param:
        for module in (books, import_log, sending, outbox):
            monkeypatch.setattr(module, "lock", lambda *names: None)
    return request.param


def race(action, *, before):
    """Both wait for each other ahead of the statement that starts with `before`. Gives how many crashed.

    With a lock the second never gets that far, and the wait runs out.
    """
    barrier = threading.Barrier(2)

    def pause(execute, sql, *rest):
        if sql.startswith(before) and not paused.get(threading.get_ident()):
            paused[threading.get_ident()] = True
            with suppress(threading.BrokenBarrierError):
                barrier.wait(timeout=1.5)
        return execute(sql, *rest)

    def run(_number):
        try:
            with connection.execute_wrapper(pause), suppress(Refused):
                action()
        except IntegrityError:
            return 1
        finally:
            connections.close_all()
        return 0

    paused = {}
    with ThreadPoolExecutor(2) as pool:
        return sum(pool.map(run, range(2)))


def test_one_statement_uploaded_twice(locked):
    text = camt(Pay("100"))

    race(lambda: upload(text), before='INSERT INTO "receivables_statement"')

    assert BankLine.objects.count() == (1 if locked else 2)


def test_one_payment_matched_twice(locked):
    item = invoice("100")
    bank(Pay("100"))

    race(
        lambda: match_payment(line=BankLine.objects.get(), item=item, by=None),
        before='INSERT INTO "receivables_booking"',
    )

    assert Booking.objects.count() == (1 if locked else 2)


def test_one_item_written_off_twice(locked):
    item = invoice("100")

    race(lambda: write_off(item=item, reason="Oninbaar", by=None), before='INSERT INTO "receivables_booking"')

    assert Booking.objects.count() == (1 if locked else 2)


def test_two_batches_at_once_where_the_database_is_the_last_defence(locked, supplier):
    mandate()
    invoice("100")

    crashed = race(
        lambda: create_collections(through=date(2026, 4, 1), by=None), before='INSERT INTO "receivables_batch"'
    )

    assert (Batch.objects.count(), crashed) == (1, 0 if locked else 1)


def test_two_rounds_of_reminders_at_once(locked, clock):
    invoice("100")
    clock("2026-03-23")

    crashed = race(lambda: send_reminders(by=None, send=False), before='INSERT INTO "delivery_mail"')

    assert (Reminder.objects.count(), crashed) == (1, 0 if locked else 1)


def test_a_mail_task_delivered_twice(locked, mailoutbox):
    mail = Mail.objects.create(customer=customer(), kind="other", subject="Hallo", body="Tekst")

    race(lambda: sending.deliver(mail.pk), before='UPDATE "delivery_mail"')

    assert len(mailoutbox) == (1 if locked else 2)
