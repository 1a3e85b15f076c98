import io

import pytest
from django.core.management import call_command
from django.utils import timezone

from billing.operations.requests import close_request, open_request
from billing.receivables.models import Reminder, ReminderStep
from billing.receivables.operations.reminders import send_reminders
from billing.receivables.queries.reminders import exhausted_items
from billing.receivables.tasks import send_automatic_reminders
from contracts.models import Customer
from tests.money.helpers import Pay, bank, customer, invoice, mandate

pytestmark = pytest.mark.usefixtures("supplier")


@pytest.fixture
def remind(clock):
    def on(day):
        clock(f"2026-{day}")
        Customer.objects.update(language="en")
        return send_reminders(by=None)

    return on


def test_steps_follow_each_other_and_each_is_sent_once(remind):
    item = invoice("100")
    days = ["03-22", "03-23", "03-23", "04-05", "04-06", "04-19", "04-20", "06-01"]

    sent = [(day, mail.subject) for day in days for mail in remind(day)]

    assert sent == [
        ("03-23", f"Payment reminder: {item.number}"),
        ("04-06", f"Second reminder: {item.number}"),
        ("04-20", f"Final notice: {item.number}"),
    ]
    assert exhausted_items(today=timezone.localdate()) == [item]


def test_a_late_start_skips_no_step_and_gives_the_time_promised(remind):
    invoice("100")

    assert [len(remind(day)) for day in ("08-03", "08-10", "08-11")] == [1, 0, 1]
    assert [reminder.level for reminder in Reminder.objects.order_by("pk")] == [1, 2]


def test_one_mail_asks_for_what_is_left_after_payments_and_credits(remind):
    first, second, _credit = invoice("100"), invoice("50"), invoice("-20")
    bank(Pay("5", second.number))

    (mail,) = remind("03-23")

    body = mail.body.replace("\N{NO-BREAK SPACE}", " ")
    assert f"{first.number}, due on 16-03-2026: € 80.00 open" in body
    assert "Please transfer € 125.00 by 30-03-2026 to NL13 TEST 0123 4567 89" in body


def test_an_open_question_pauses_that_invoice_only(remind):
    questioned, other = invoice("100"), invoice("50")
    question = open_request(customer(), kind="question", line=questioned.invoice.lines.get(), message="?", by=None)

    assert [mail.subject for mail in remind("03-23")] == [f"Payment reminder: {other.number}"]
    close_request(question, answer="Het klopt.", by=None)
    assert [mail.subject for mail in remind("03-24")] == [f"Payment reminder: {questioned.number}"]


def test_no_reminder_for_what_we_have_yet_to_collect(remind):
    mandate()
    invoice("100")

    assert remind("05-01") == []


def test_the_daily_job_sends_only_automatic_steps_and_a_dry_run_nothing(clock):
    invoice("100")
    clock("2026-03-23")
    ReminderStep.objects.filter(level=2).update(is_automatic=True)

    send_automatic_reminders()
    call_command("send_reminders", "--dry-run", stdout=(output := io.StringIO()))
    assert (Reminder.objects.count(), "K1: " in output.getvalue()) == (0, True)

    ReminderStep.objects.update(is_automatic=True)
    send_automatic_reminders()
    assert Reminder.objects.count() == 1
