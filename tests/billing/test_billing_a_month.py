import io
import json
from datetime import UTC, datetime
from decimal import Decimal

import pytest
from django.core.management import CommandError, call_command
from django.db import IntegrityError, connection, transaction

from billing.inputs.snapshot import Snapshot
from billing.models import BillingSettings, BillingState, Hold, Invoice, InvoiceBasis, InvoiceLine, Run, RunItem
from billing.operations import runs
from billing.operations.charges import add_charge, withdraw_charge
from billing.operations.crediting import credit_invoice
from billing.operations.drafting import discard_draft
from billing.operations.issuing import StaleDraft, issue_draft
from billing.verification import verify_invoices
from contracts.models import Customer, Supplier
from core.errors import Refused
from core.guards import install_guards, remove_guards
from core.money import cents
from metering.models import IntervalBlock
from portal.accounts.models import User
from tests import world
from tests.world import bill, day, invoiced


@pytest.fixture
def customer():
    customer = world.customer()
    world.monthly_readings([1000, 2000, 1500, 1000])
    return customer


def command(*arguments):
    out = io.StringIO()
    call_command(*arguments, stdout=out)
    return out.getvalue()


def test_a_first_invoice(customer):
    (invoice,) = bill("2025-01")
    assert invoiced() == {"supply": "100.00", "fixed": "6.00", "energy_tax": "101.54", "tax_reduction": "-44.58"}
    assert (invoice.number, invoice.net, invoice.vat) == ("2031-000001", Decimal("162.96"), Decimal("34.22"))
    assert (invoice.issue_date, invoice.due_date) == (day("2031-03-02"), day("2031-03-16"))


def test_a_second_run_finds_nothing_and_starts_no_task(customer):
    bill("2025-02")
    assert bill("2025-02") == bill("2025-01") == bill("2025-01") == []
    assert (Run.objects.first().skipped, Run.objects.first().items.count()) == (1, 0)


def test_only_the_months_whose_inputs_changed_are_rated(customer):
    def rated_from(invoice):
        return Snapshot.unpack(invoice.basis.snapshot).since[world.ean()]

    bill("2025-02")
    assert rated_from(*bill("2025-03")) == day("2025-03")
    world.readings({"2025-03": 3100})
    assert rated_from(*bill("2025-03")) == day("2025-02")


def test_losing_the_record_of_progress_bills_nothing_twice(customer):
    bill("2025-03")
    BillingState.objects.all().delete()
    assert bill("2025-03") == []


def test_a_correction_shows_what_was_billed_and_names_the_invoice(customer):
    (first,) = bill("2025-01")
    world.readings({"2025-02": 1200})
    (correction,) = bill("2025-01")
    line = correction.lines.get(component="supply")
    assert (line.billed_amount, line.owed_amount, line.amount) == (100, 120, 20)
    assert (line.billed_quantity, line.quantity, line.corrects.invoice) == (1000, 200, first)


def test_numbers_start_again_each_year_and_skip_none(customer, time_machine):
    bill("2025-01")
    discard_draft(*bill("2025-02", issue=False), by=None)
    bill("2025-02")
    time_machine.move_to(datetime(2031, 12, 31, 23, 30, tzinfo=UTC))
    bill("2025-03")
    numbers = Invoice.objects.order_by("sequence").values_list("number", flat=True)
    assert list(numbers) == ["2031-000001", "2031-000002", "2032-000001"]


def test_a_draft_whose_data_changed_is_replaced_instead_of_issued(customer):
    (draft,) = bill("2025-01", issue=False)
    world.readings({"2025-02": 1200})
    with pytest.raises(StaleDraft) as stale:
        issue_draft(draft, by=None)
    assert invoiced() == {}
    with pytest.raises(StaleDraft):
        issue_draft(draft, by=None)
    issue_draft(stale.value.replacement, by=None)
    assert invoiced()["supply"] == "120.00"


def test_a_draft_goes_stale_when_a_futures_price_is_revised():
    world.customer(world.contract(product="marktvast"))
    world.monthly_readings([1000])
    world.futures(base="80")
    (draft,) = bill("2025-01", issue=False)
    world.futures(base="81")
    with pytest.raises(StaleDraft):
        issue_draft(draft, by=None)


def test_a_change_that_leaves_the_amounts_alone_is_taken_along(customer):
    (draft,) = bill("2025-01", issue=False)
    world.customer(name="Nieuwe Naam B.V.")
    invoice = issue_draft(draft, by=None)
    assert (invoice.pk, invoice.particulars["customer"]["name"]) == (draft.pk, "Nieuwe Naam B.V.")
    assert issue_draft(draft, by=None).number == invoice.number


def test_an_issuing_run_leaves_a_stale_draft_for_review(customer):
    (draft,) = bill("2025-01", issue=False)
    item = runs.start_issuing([draft.pk], by=None).items.get()
    world.readings({"2025-02": 1200})
    runs.process_item(item.pk)
    item.refresh_from_db()
    assert (item.outcome, item.invoice.is_issued) == ("drafted", False)
    assert "changed" in item.message


def test_an_invoice_keeps_both_parties_as_they_were(customer):
    (invoice,) = bill("2025-01")
    Supplier(name="Andere Naam B.V.").save()
    Customer.objects.update(name="Verhuisd B.V.")
    invoice.refresh_from_db()
    names = [invoice.particulars[party]["name"] for party in ("supplier", "customer")]
    assert names == ["Voorbeeld Energie B.V.", "Voorbeeldbedrijf K1 B.V."]


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE billing_invoice SET reason = 'x'",
        "UPDATE billing_invoice SET number = NULL, sequence = NULL",
        "DELETE FROM billing_invoice",
        "UPDATE billing_invoiceline SET amount = 0",
        "DELETE FROM billing_invoiceline",
        "UPDATE billing_invoicebasis SET stamp = ''",
        "DELETE FROM billing_invoicebasis",
    ],
)
def test_the_database_refuses_to_change_an_issued_invoice(customer, statement):
    bill("2025-01")
    with pytest.raises(IntegrityError, match="never changed"), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(statement)


def test_no_line_can_be_added_to_an_issued_invoice(customer):
    line = bill("2025-01")[0].lines.first()
    line.pk, line.position = None, 99
    with pytest.raises(IntegrityError, match="never changed"), transaction.atomic():
        line.save()


@pytest.mark.postgres
def test_issued_invoices_cannot_be_truncated(customer):
    bill("2025-01")
    connection.check_constraints()
    with pytest.raises(IntegrityError, match="never changed"), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("TRUNCATE billing_invoiceline CASCADE")


@pytest.mark.parametrize(
    ("tamper", "finding"),
    [
        (lambda: InvoiceLine.objects.filter(component="fixed").update(amount=7), "fixed 2025-01-01 has 7.00"),
        (lambda: InvoiceLine.objects.filter(component="fixed").delete(), "has no line"),
        (lambda: InvoiceBasis.objects.update(snapshot=b"lost"), "cannot be read"),
        (lambda: Invoice.objects.update(number="2031-000002"), "2031-000001: this number is missing"),
        (lambda: IntervalBlock.objects.update(data=IntervalBlock.objects.last().data), "do not add up"),
    ],
)
def test_verification_finds_whoever_tampers_behind_the_guards(tamper, finding):
    world.customer(world.contract(world.connection(metering="telemetry")))
    world.intervals("2025-01", "2025-02", offtake=1000)
    bill("2025-01")
    world.intervals("2025-01", "2025-02", offtake=2000)
    assert list(verify_invoices()) == []
    connection.check_constraints()
    remove_guards()
    tamper()
    connection.check_constraints()
    install_guards()
    assert any(finding in fault for fault in verify_invoices())


def test_one_failing_customer_does_not_stop_the_rest(customer):
    broken = world.customer(world.contract(world.connection(2), reference="C2"), number="K0")
    broken.contracts.get().terms.all().delete()
    run = runs.create_run(day("2025-01"), by=None, issue=True)
    for item in run.items.all():
        runs.process_item(item.pk)
        runs.process_item(item.pk)
    run.refresh_from_db()
    assert dict(RunItem.objects.values_list("customer__number", "outcome")) == {"K0": "failed", "K1": "issued"}
    assert run.finished_at and Invoice.objects.count() == 1


def test_crediting_in_full_lets_the_next_run_bill_afresh(customer):
    (january,) = bill("2025-01")
    bill("2025-02")
    before = invoiced()
    note = credit_invoice(january, reason="Verkeerd adres", by=None)
    assert (note.total, note.credits) == (-january.total, january)
    for document in (january, note):
        with pytest.raises(Refused):
            credit_invoice(document, reason="Nog eens", by=None)
    (fresh,) = bill("2025-02")
    assert (fresh.total, fresh.end_date, invoiced()) == (january.total, day("2025-01-31"), before)
    assert not fresh.lines.filter(corrects__isnull=False)


def test_crediting_an_invoice_that_was_corrected_since(customer):
    (january,) = bill("2025-01")
    world.readings({"2025-02": 1200})
    bill("2025-01")
    credit_invoice(january, reason="Verkeerd adres", by=None)
    bill("2025-01")
    assert invoiced()["supply"] == "120.00"


def test_a_manual_line_is_billed_once_and_never_reversed(customer):
    bill("2025-01")
    charge = add_charge(customer, amount=Decimal("-25.00"), description="Coulance", reason="Storing", by=None)
    (invoice,) = bill("2025-01")
    BillingState.objects.all().delete()
    bill("2025-02")
    assert (invoice.total, invoiced()["manual"]) == (cents(Decimal("-30.25")), "-25.00")
    with pytest.raises(Refused, match=invoice.number):
        withdraw_charge(charge, reason="Vergissing", by=None)
    credit_invoice(invoice, reason="Vergissing", by=None)
    withdraw_charge(charge, reason="Vergissing", by=None)
    assert bill("2025-02") == []


@pytest.mark.parametrize("amount", ["0", "1.005", "NaN", "1e12"])
def test_a_manual_line_needs_a_real_amount(customer, amount):
    with pytest.raises(Refused, match="whole cents"):
        add_charge(customer, amount=Decimal(amount), description="x", reason="y", by=None)


def test_a_draft_with_warnings_waits_until_they_are_accepted(customer):
    bill("2025-01")
    world.readings({"2025-02": 9000, "2025-03": 19000, "2025-04": 20000, "2025-05": 21000})
    (draft,) = bill("2025-02", accept_warnings=False)
    assert (draft.is_issued, [warning["code"] for warning in draft.warnings]) == (False, ["deviation", "correction"])
    assert bill("2025-02")[0].is_issued


def test_only_a_second_person_issues_when_that_is_the_rule(customer):
    BillingSettings(second_person_issues=True).save()
    maker, checker = (User.objects.create_user(f"{name}@example.com") for name in ("maker", "checker"))
    (draft,) = bill("2025-01", by=maker)
    for person in (maker, None):
        with pytest.raises(Refused, match="second person"):
            issue_draft(draft, by=person)
    assert issue_draft(draft, by=checker).issued_by == checker


def test_the_replacement_of_a_stale_draft_also_needs_a_second_person(customer):
    BillingSettings(second_person_issues=True).save()
    maker, checker = (User.objects.create_user(f"{name}@example.com") for name in ("maker", "checker"))
    (draft,) = bill("2025-01", by=maker)
    world.readings({"2025-02": 1200})
    with pytest.raises(StaleDraft) as stale:
        issue_draft(draft, by=maker)
    with pytest.raises(Refused, match="second person"):
        issue_draft(stale.value.replacement, by=maker)
    assert issue_draft(stale.value.replacement, by=checker).issued_by == checker


def test_production_refuses_placeholder_supplier_details(customer, settings):
    settings.KWARTIER_PRODUCTION = True
    assert not bill("2025-01")[0].is_issued
    assert "placeholders" in RunItem.objects.get().message


def test_the_scheduled_run_starts_once_from_its_day(customer, time_machine):
    time_machine.move_to(datetime(2025, 2, 4, 9, tzinfo=UTC))
    assert runs.start_scheduled_run() is None
    time_machine.move_to(datetime(2025, 2, 7, 9, tzinfo=UTC))
    assert runs.start_scheduled_run().month == day("2025-01")
    assert runs.start_scheduled_run() is None


def test_the_commands_bill_report_export_and_verify(customer):
    assert "0 issued, 1 drafts" in command("bill", "2025-04")
    assert json.loads(command("export_invoices")) == []
    report = command("bill", "2025-05", "--issue")
    assert f"Held: K1 {world.ean()} from 2025-05. {world.ean()} has no reading for 01-06-2025" in report
    assert Hold.objects.get().reason == "missing_reading"
    (document,) = json.loads(command("export_invoices", "--format", "json"))
    assert document["lines"][0] == {
        "ean": world.ean(),
        "component": "supply",
        "start": "2025-01-01",
        "end": "2025-01-31",
        "quantity": "1000.000",
        "unit": "kWh",
        "unit_price": "0.100000",
        "amount": "100.00",
        "vat_rate": "21",
        "detail": "single",
    }
    assert command("export_invoices", "--format", "csv").count("\n") == len(document["lines"]) + 1
    assert "1 documents recomputed" in command("verify_invoices")


@pytest.mark.parametrize("month", ["2025-13", "januari", "2025-01-31", "2062-01"])
def test_bill_refuses_what_is_not_a_month_in_reach(month):
    with pytest.raises(CommandError, match=month):
        command("bill", month)


def test_next_years_missing_tax_table_is_announced_before_it_holds_a_run(customer, time_machine):
    time_machine.move_to(datetime(2026, 10, 20, 9, tzinfo=UTC))
    assert "2027" not in command("bill", "2025-01")
    time_machine.move_to(datetime(2026, 11, 2, 9, tzinfo=UTC))
    assert "no electricity tax table for 2027" in command("bill", "2025-01")
