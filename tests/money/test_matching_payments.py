from decimal import Decimal

import pytest
from django.db import IntegrityError, connection, transaction
from django.test.utils import CaptureQueriesContext

from billing.operations.crediting import credit_invoice
from billing.receivables.models import BankLine, Booking, OpenItem
from billing.receivables.operations.items import set_off_credits, undo_booking, write_off
from billing.receivables.operations.payments import book_as_other, book_on_account, match_payment
from billing.receivables.queries.balances import customer_balance
from billing.receivables.queries.suggestions import suggested_items
from billing.receivables.queries.work import unmatched_payments
from core.errors import Refused
from tests.money.helpers import OTHER_IBAN, Pay, bank, customer, invoice, open_amounts, status

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize(
    ("amount", "text", "left"),
    [
        ("100", "Factuur 2026-000001.", ["0.00", "50.00", "-20.00"]),
        ("40", "fact.nr2026-000001", ["60.00", "50.00", "-20.00"]),
        ("130", "2026-000001", ["-30.00", "50.00", "-20.00"]),
        ("100", "2026000001", ["0.00", "50.00", "-20.00"]),
        ("150", "2026 000001, 2026/000002", ["0.00", "0.00", "-20.00"]),
        ("80", "2026-000001 min 2026-000003", ["0.00", "50.00", "0.00"]),
        ("-20", "Terug 2026-000003", ["100.00", "50.00", "0.00"]),
    ],
)
def test_a_payment_finds_its_invoices_by_number(amount, text, left):
    items = [invoice("100"), invoice("50"), invoice("-20")]

    bank(Pay(amount, text))

    assert (open_amounts(*items), list(unmatched_payments())) == (left, [])


@pytest.mark.parametrize(
    "pay",
    [
        ("40", "2026000001"),
        ("100", "12026-000001"),
        ("100", "2026-0000012"),
        ("100", "2026-000009"),
        ("120", "2026-000001 2026-000002"),
        ("-100", "2026-000001"),
        ("-100", "2026-000001", "", "", "MS03"),
        ("100", "Energie"),
    ],
)
def test_what_is_in_doubt_waits_for_staff(pay):
    items = [invoice("100"), invoice("50")]

    bank(Pay(*pay))

    assert (open_amounts(*items), unmatched_payments().count()) == (["100.00", "50.00"], 1)


def test_a_transfer_that_the_bank_takes_back_reopens_the_invoice():
    item = invoice("100")
    bank(Pay("30", item.number), Pay("70", item.number))

    bank(Pay("-70", item.number, returned="DUPL"))

    assert open_amounts(item) == ["70.00"]


def test_suggestions_put_the_likeliest_first_and_say_why():
    paid, other_amount, stranger, wanted = invoice("10"), invoice("75"), invoice("100", 2), invoice("100")
    invoice("33", 2)
    bank(Pay("10", paid.number, iban=OTHER_IBAN), Pay("100", "Energie", iban=OTHER_IBAN, name="X"))

    found = suggested_items(unmatched_payments().get())

    assert [(each.item, each.reasons) for each in found] == [
        (wanted, ["known IBAN", "same amount"]),
        (other_amount, ["known IBAN"]),
        (stranger, ["same amount"]),
    ]


def test_staff_spread_a_payment_and_keep_the_rest_on_account(clerk):
    first, second = invoice("100"), invoice("50")
    bank(Pay("170"))
    line = unmatched_payments().get()

    match_payment(line=line, item=first, by=clerk)
    match_payment(line=line, item=second, amount=Decimal(10), by=clerk)
    book_on_account(line=line, customer=customer(), by=clerk)

    assert (open_amounts(first, second), customer_balance(customer())) == (["0.00", "40.00"], -20)
    assert (set_off_credits(by=clerk), open_amounts(second)) == (40, ["0.00"])
    with pytest.raises(Refused, match="matched already"):
        book_as_other(line=line, reason="Kosten", by=clerk)


@pytest.mark.parametrize("amount", ["0", "-5", "100.01", "1.005", "NaN"])
def test_no_more_can_be_matched_or_written_off_than_there_is(amount):
    item = invoice("100")
    bank(Pay("100"))

    with pytest.raises(Refused, match="whole cents between zero and"):
        match_payment(line=BankLine.objects.get(), item=item, amount=Decimal(amount), by=None)
    with pytest.raises(Refused, match="whole cents between zero and"):
        write_off(item=item, amount=Decimal(amount), reason="Oninbaar", by=None)


def test_an_undone_match_stays_with_staff_and_cannot_be_undone_twice(clerk):
    item = invoice("100")
    bank(Pay("100", item.number))
    booking = Booking.objects.get()

    undo_booking(booking=booking, reason="Van een andere klant", by=clerk)
    bank()

    assert (open_amounts(item), unmatched_payments().get().unmatched_amount) == (["100.00"], 100)
    for each in Booking.objects.all():
        with pytest.raises(Refused, match="undone already"):
            undo_booking(booking=each, reason="Nog eens", by=clerk)


def test_a_credit_note_cancels_what_is_open_and_leaves_what_was_paid_as_a_credit():
    older, item = invoice("10"), invoice("100")
    bank(Pay("30", item.number))

    note = credit_invoice(item.invoice, reason="Fout", by=None).open_item

    assert open_amounts(older, item, note) == ["10.00", "0.00", "-30.00"]
    assert status(note) == "credit"


@pytest.mark.parametrize("half", [0, 1])
def test_credits_go_to_the_customers_own_oldest_debt_and_are_undone_whole(half, clock):
    strangers, old = invoice("100", 2), invoice("30")
    clock("2026-03-05")
    new, credit = invoice("100"), invoice("-50")

    set_off_credits(by=None)
    assert (open_amounts(strangers, old, new, credit), status(old)) == (["100.00", "0.00", "80.00", "0.00"], "set_off")

    second = old.bookings.get()
    undo_booking(booking=[second.counterpart, second][half], reason="Wil het terug", by=None)
    assert open_amounts(old, new, credit) == ["30.00", "80.00", "-30.00"]


def test_a_write_off_needs_a_reason(approver):
    item = invoice("100")

    with pytest.raises(Refused, match="reason"):
        write_off(item=item, reason=" ", by=approver)
    write_off(item=item, reason="Failliet", by=approver)

    assert status(item) == "written_off"


@pytest.mark.parametrize(("paid", "left"), [("10", "20.00"), ("50", "0.00"), ("100", "0.00"), ("110", "-10.00")])
def test_a_late_payment_makes_good_a_write_off_instead_of_becoming_a_credit(paid, left):
    item = invoice("100")
    write_off(item=item, amount=Decimal(70), reason="Oninbaar", by=None)

    bank(Pay(paid, item.number))

    assert open_amounts(item) == [left]


def test_crediting_a_written_off_invoice_gives_back_only_what_was_paid():
    item = invoice("100")
    bank(Pay("30", item.number))
    booking = write_off(item=item, reason="Oninbaar", by=None)

    note = credit_invoice(item.invoice, reason="Fout", by=None).open_item

    assert open_amounts(item, note) == ["0.00", "-30.00"]
    with pytest.raises(Refused, match="made good"):
        undo_booking(booking=booking, reason="Vergissing", by=None)


def test_the_database_refuses_to_change_what_is_booked():
    bank(Pay("100", invoice("100").number))

    for change in (
        lambda: Booking.objects.update(amount=Decimal(1)),
        lambda: Booking.objects.all().delete(),
        lambda: BankLine.objects.update(amount=Decimal(1)),
        lambda: OpenItem.objects.update(amount=Decimal(1)),
    ):
        with pytest.raises(IntegrityError), transaction.atomic():
            change()


def test_a_longer_statement_takes_no_more_queries():
    items = [invoice("100") for _each in range(6)]

    def queries(paid):
        with CaptureQueriesContext(connection) as captured:
            bank(*(Pay("100", item.number) for item in paid))
        return len(captured)

    assert queries(items[:1]) == queries(items[1:])
