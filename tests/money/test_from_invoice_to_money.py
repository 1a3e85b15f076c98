from datetime import date
from decimal import Decimal

import pytest
from django.db import transaction
from django.db.models import Sum
from django.utils import timezone
from hypothesis import given, settings
from hypothesis import strategies as st

from billing.delivery.models import Mail
from billing.models import Invoice
from billing.operations.crediting import credit_invoice
from billing.receivables.checks import receivable_faults
from billing.receivables.models import BankLine, Batch, BatchItem, Booking, OpenItem
from billing.receivables.operations import batches, items, payments
from billing.receivables.operations.mandates import decide_payout_account
from billing.receivables.operations.reminders import send_reminders
from billing.receivables.queries.ageing import ageing
from billing.receivables.queries.balances import open_total
from billing.receivables.queries.journal import account_totals
from billing.receivables.queries.work import unmatched_payments
from core.errors import Refused
from core.periods import Period
from tests import world
from tests.money.helpers import IBAN, Pay, bank, camt, customer, invoice, mandate, mt940, open_amounts, status, upload

pytestmark = pytest.mark.usefixtures("supplier")


@pytest.mark.parametrize("write", [camt, mt940])
def test_invoice_direct_debit_statement_reversal_reminder_and_payment(
    write, clock, clerk, mailoutbox, django_capture_on_commit_callbacks
):
    world.customer()
    world.monthly_readings([1000])
    mandate(reference="M-1")
    (issued,) = world.bill("2025-01")
    item, total = issued.open_item, issued.total
    assert issued.particulars["payment"] == {
        "method": "direct_debit",
        "mandate_id": "M-1",
        "iban": IBAN,
        "scheme": "CORE",
        "creditor_id": "NL63ZZZ000000150000",
    }

    clock("2026-03-10")
    (batch,) = batches.create_collections(through=date(2026, 3, 17), by=clerk)
    assert (batch.execution_date, batch.total, status(item)) == (issued.due_date, total, "collecting")

    clock("2026-03-16")
    upload(write(Pay(total, batch=batch.reference)))
    assert (status(item), Batch.objects.get().status) == ("paid", "done")

    clock("2026-03-19")
    upload(write(Pay(-total, end_to_end=batch.items.get().end_to_end_id, returned="AM04")))
    assert (status(item), open_amounts(item)) == ("overdue", [str(total)])
    assert batches.create_collections(through=date(2026, 4, 30), by=clerk) == []

    clock("2026-03-23")
    with django_capture_on_commit_callbacks(execute=True):
        send_reminders(by=clerk)
    (reminder,) = mailoutbox
    assert (reminder.to, issued.number in reminder.subject) == (["k1@example.com"], True)
    assert [(name, content[:5]) for name, content, _type in reminder.attachments] == [
        (f"{issued.number}.pdf", b"%PDF-")
    ]

    clock("2026-03-25")
    upload(write(Pay(total, f"Factuur {issued.number}")))
    clock("2026-06-01")
    assert (status(item), send_reminders(by=clerk), list(unmatched_payments())) == ("paid", [], [])
    assert [booking.amount for booking in item.bookings.all()] == [total, -total, total]
    assert Mail.objects.filter(status="sent").count() == 1
    assert list(receivable_faults()) == []


class Player:
    """Does what a step asks, and keeps its own count of the money."""

    def __init__(self, approver):
        self.invoiced = self.paid = self.written_off = Decimal(0)
        self.by = approver

    def pick(self, rows, choice):
        rows = list(rows.order_by("pk"))
        if not rows:
            raise Refused("Nothing to choose from.")
        return rows[choice % len(rows)]

    def issue(self, amount, choice):
        self.invoiced += invoice(-amount if choice % 4 == 3 else amount, 1 + choice % 2).amount

    def credit(self, amount, choice):
        chosen = self.pick(Invoice.objects.standing(), choice)
        self.written_off -= sum(each.amount for each in chosen.open_item.bookings.filter(kind="write_off"))
        self.invoiced += credit_invoice(chosen, reason="Fout", by=self.by).total
        # The run bills the charge afresh.
        self.invoiced += sum(again.total for again in world.bill("2026-02"))

    def pay(self, amount, choice):
        item = self.pick(OpenItem.objects.filter(amount__gt=0), choice)
        written_off = sum(each.amount for each in item.bookings.filter(kind="write_off"))
        self.written_off -= min(written_off, max(amount - item.open_amount, 0))
        bank(Pay(amount, item.number))
        self.paid += amount

    def pay_on_account(self, amount, choice):
        bank(Pay(amount))
        payments.book_on_account(line=BankLine.objects.latest("pk"), customer=customer(1 + choice % 2), by=self.by)
        self.paid += amount

    def write_off(self, amount, choice):
        item = self.pick(OpenItem.objects.filter(open_amount__gt=0), choice)
        part = min(amount, item.open_amount)
        items.write_off(item=item, amount=part, reason="Oninbaar", by=self.by)
        self.written_off += part

    def undo(self, amount, choice):
        booking = self.pick(Booking.objects.all(), choice)
        items.undo_booking(booking=booking, reason="Vergissing", by=self.by)
        self.paid -= booking.amount if booking.kind == "payment" else 0
        self.written_off -= booking.amount if booking.kind == "write_off" else 0

    def make_batches(self, amount, choice):
        batches.create_collections(through=date(2027, 1, 1), by=self.by)
        batches.create_payout(by=self.by)

    def settle(self, amount, choice):
        batch = self.pick(Batch.objects.filter(status="ready"), choice)
        total = batch.total if batch.kind == "collection" else -batch.total
        bank(Pay(total, batch=batch.reference))
        self.paid += total

    def reverse(self, amount, choice):
        member = self.pick(BatchItem.objects.filter(status="settled"), choice)
        bank(Pay(-member.amount, end_to_end=member.end_to_end_id, returned="MD06"))
        self.paid -= member.amount


ACTIONS = ["issue", "credit", "pay", "pay_on_account", "write_off", "undo", "make_batches", "settle", "reverse"]
STEPS = st.tuples(st.sampled_from(ACTIONS), st.decimals("0.01", "500", places=2), st.integers(0, 11))


def test_invoiced_less_paid_and_written_off_is_what_is_open_and_the_debtor_balance(clock, approver):
    mandate()
    decide_payout_account(account=customer().payout_accounts.get(), approve=True, by=approver)
    start = Player(approver)
    for amount, choice in (("300", 0), ("120.50", 1)):
        start.issue(Decimal(amount), choice)
    start.make_batches(None, 0)
    start.settle(None, 0)

    @settings(max_examples=12)
    @given(st.lists(STEPS, min_size=8, max_size=16))
    def holds(steps):
        with transaction.atomic():
            player, expected = Player(approver), {}
            player.invoiced, player.paid = start.invoiced, start.paid
            for day, (action, amount, choice) in enumerate(steps, 3):
                clock(f"2026-03-{day:02}")
                try:
                    getattr(player, action)(amount, choice)
                except Refused:
                    continue
                expected[timezone.localdate()] = player.invoiced - player.paid - player.written_off
                assert open_total(OpenItem.objects.all()) == expected[timezone.localdate()]
            for day, balance in expected.items():
                totals = account_totals(Period.inclusive(date(2026, 1, 1), day))
                assert sum(debit - credit for each, debit, credit in totals if each.purpose == "debtors") == balance
                assert sum(debit - credit for _each, debit, credit in totals) == 0
                assert sum(row["balance"] for row in ageing(on=day)) == balance
            assert Invoice.objects.issued().aggregate(sum=Sum("total"))["sum"] == player.invoiced
            assert list(receivable_faults()) == []
            transaction.set_rollback(True)

    holds()
