import csv
import io
from collections import Counter
from datetime import date
from decimal import Decimal

import pytest
from django.core.management import CommandError, call_command

from billing.receivables.checks import receivable_faults
from billing.receivables.models import BankLine, Booking, LedgerAccount, OpenItem
from billing.receivables.operations.items import write_off
from billing.receivables.operations.payments import book_as_other
from billing.receivables.queries.ageing import BUCKETS, ageing
from billing.receivables.queries.balances import with_balance
from billing.receivables.queries.work import unmatched_payments
from contracts.models import Customer
from tests import world
from tests.money.helpers import Pay, bank, invoice

pytestmark = pytest.mark.django_db


def exported(period):
    call_command("export_journal", period, stdout=(output := io.StringIO()))
    return list(csv.DictReader(io.StringIO(output.getvalue())))


def balances(rows, by="purpose"):
    totals = Counter()
    for row in rows:
        totals[row[by]] += Decimal(row["debit"]) - Decimal(row["credit"])
    return {key: str(total) for key, total in totals.items() if total}


@pytest.mark.parametrize("small_business", [False, True])
def test_an_invoice_keeps_energy_tax_output_vat_and_input_vat_apart(small_business):
    site = world.connection(feed_in_since="2025-01-01", tax_reduction=False)
    world.customer(world.contract(site), small_business_scheme=small_business)
    world.monthly_readings([500])
    world.monthly_readings([1000], register="feed_in_single")
    world.bill("2025-01")

    rows = exported("2026-03")

    # 500 kWh at € 0.10 and at € 0.10154 tax, and € 6 fixed: € 106.77, with € 22.42 VAT. 1,000 kWh fed in at € 0.04.
    assert balances(rows) == {
        "supply": "-50.00",
        "fixed": "-6.00",
        "energy_tax": "-50.77",
        "output_vat": "-22.42",
        "feed_in": "40.00",
        **({"debtors": "89.19"} if small_business else {"debtors": "80.79", "input_vat": "8.40"}),
    }


def test_each_period_holds_its_own_balanced_entries_on_the_mapped_accounts(clock):
    LedgerAccount.objects.filter(purpose="debtors").update(code="13000")
    item = invoice("100")
    clock("2026-04-02")
    bank(Pay("60", item.number), Pay("-3", name="=cmd()"), Pay("7"))
    book_as_other(line=unmatched_payments().first(), reason="Kosten", by=None)
    write_off(item=item, reason="Oninbaar", by=None)

    assert balances(exported("2026-Q1"), "account") == {"13000": "100.00", "8900": "-100.00"}
    assert balances(exported("2026-04")) == {
        "bank": "64.00",
        "debtors": "-100.00",
        "write_off": "40.00",
        "other": "3.00",
        "unmatched": "-7.00",
    }
    assert (balances(exported("2026"), "entry"), exported("2025")) == ({}, [])


@pytest.mark.parametrize("period", ["2026-13", "2026-Q5", "maart"])
def test_an_unknown_period_is_refused(period):
    with pytest.raises(CommandError, match="not a period"):
        exported(period)


@pytest.mark.parametrize(
    ("day", "bucket"),
    [
        ("03-16", "not_due"),
        ("03-17", "to_30"),
        ("04-15", "to_30"),
        ("04-16", "to_60"),
        ("06-14", "to_90"),
        ("06-15", "older"),
    ],
)
def test_ageing_as_it_stood_on_a_day(day, bucket, clock):
    item, _credit = invoice("100.10"), invoice("-20")
    clock("2026-07-01")
    bank(Pay("100.10", item.number))
    invoice("999")

    (row,) = ageing(on=date.fromisoformat(f"2026-{day}"))

    assert {name: str(row[name]) for name in BUCKETS if row[name]} == {
        bucket: "100.10",
        "credit": "-20.00",
        "balance": "80.10",
    }


def test_balances_per_customer():
    bank(Pay("30.05", invoice("100").number))
    invoice("-20"), invoice("7", 2)

    rows = with_balance(Customer.objects.all(), today=date(2026, 3, 17))

    assert [tuple(map(str, row)) for row in rows.values_list("open_amount", "overdue_amount", "paid_amount")] == [
        ("49.95", "69.95", "30.05"),
        ("7.00", "7.00", "0.00"),
    ]


@pytest.mark.parametrize(
    ("tamper", "faults"),
    [
        (
            lambda item: OpenItem.objects.update(open_amount=Decimal(1)),
            ["bookings leave 40.00", "debtor balance is 40.00"],
        ),
        (lambda item: BankLine.objects.update(unmatched_amount=Decimal(1)), ["1.00 is to be matched"]),
        (lambda item: item.invoice.mails.all().delete(), ["never reached the outbox"]),
        (
            lambda item: Booking.objects.create(kind="set_off", item=item, amount=5, booking_date=item.item_date),
            ["bookings leave 35.00", "set-offs add up to 5.00"],
        ),
    ],
)
def test_checking_the_books_finds_what_was_tampered_with(tamper, faults):
    item = invoice("100")
    bank(Pay("60", item.number))
    assert list(receivable_faults()) == []

    tamper(item)

    found = list(receivable_faults())
    assert len(found) == len(faults)
    assert all(part in fault for part, fault in zip(faults, found, strict=True))
