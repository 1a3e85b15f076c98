import csv
import io
from decimal import Decimal

import pytest

from billing.models import Invoice, InvoiceLine
from billing.operations.charges import add_charge
from billing.operations.crediting import credit_invoice
from billing.queries import reports
from core.periods import Period
from portal.office.models import UnbilledAmount
from tests import world
from tests.office.desk import at

MARCH = {"first": "2025-03-01", "last": "2025-03-31"}


@pytest.fixture
def issued(db):
    """Odd amounts, feed-in with and without VAT, gas, a correction and a credit note; all issued in March."""
    for number in range(1, 6):
        meter = world.connection(number, metering="telemetry", feed_in_since="2025-01-01")
        contract = world.contract(meter, reference=f"C{number}")
        world.customer(contract, number=f"K{number}", small_business_scheme=number == 2)
        world.intervals("2025-01", "2025-02", number=number, offtake=1237 * number, feed_in=311 * number)
    world.customer(world.contract(world.connection(9, commodity="gas"), reference="C9"), number="K9")
    world.monthly_readings([1234], number=9, register="gas")
    first, *_others = world.bill("2025-01")
    credit_invoice(first, reason="Wrong address", by=None)
    world.intervals("2025-01", "2025-01-02", number=3, offtake=17, feed_in=977)
    world.bill("2025-01")
    return list(Invoice.objects.issued())


def exported(desk, route, **query):
    return list(csv.DictReader(io.StringIO(desk.client.get(at(route, format="csv", **query)).content.decode())))


def total(rows, column):
    return sum(Decimal(row[column]) for row in rows if row[column])


def test_vat_equals_the_invoices_to_the_cent(viewer, issued):
    rows = exported(viewer, "report-vat", **MARCH)
    assert [(row["Kind"], row["Rate"]) for row in rows] == [
        ("Our supplies", "21%"),
        ("Bought from customers (input tax)", "21%"),
        ("Bought from customers (input tax)", "Exempt"),
    ]
    assert total(rows, "VAT") == sum(invoice.vat for invoice in issued)
    assert total(rows, "Excluding VAT") == sum(invoice.net for invoice in issued)
    assert total(rows[1:], "Excluding VAT") == Decimal(world.invoiced()["feed_in"])
    assert "Equal to the documents themselves" in viewer.open(at("report-vat", **MARCH)).text


def test_energy_tax_per_bracket_equals_the_lines(viewer, issued):
    rows = exported(viewer, "report-energy-tax", **MARCH)
    invoiced = world.invoiced()
    assert total(rows, "Amount") == Decimal(invoiced["energy_tax"]) + Decimal(invoiced["tax_reduction"])
    electricity = [row for row in rows if "kWh" in row["Commodity"]]
    assert [row["Bracket from"] for row in electricity] == ["0", "2900", "10000"]
    assert Decimal(electricity[0]["Taxed volume"]) == 5 * 2900
    offtake = InvoiceLine.objects.filter(component="supply", unit="kWh").values_list("quantity", flat=True)
    assert total(electricity, "Taxed volume") == sum(offtake)


def test_revenue_counts_by_invoice_date_or_by_delivery(issued):
    (by_issue,) = reports.revenue(Period.year(2025))
    (by_delivery,) = reports.revenue(Period.year(2025), by_delivery=True)
    assert (by_issue.month.month, by_delivery.month.month) == (3, 1)
    assert by_issue.net == by_delivery.net == sum(invoice.net for invoice in issued)
    assert by_issue.net == by_issue.energy + by_issue.other + by_issue.bought + by_issue.advances + by_issue.taxes
    assert (by_issue.gas, by_issue.energy) == (1234, Decimal(world.invoiced()["supply"]))
    assert by_issue.feed_in == Decimal(2976 * 311 * 15 + 96 * (977 - 933)) / 1000


def test_revenue_keeps_products_and_lines_without_a_contract_apart(db):
    other = world.contract(world.connection(2, commodity="gas"), reference="C2", product="marktvast")
    customer = world.customer(world.contract(world.connection(1, commodity="gas")), other)
    world.futures(2025)
    world.monthly_readings([100], number=1, register="gas")
    world.monthly_readings([30], number=2, register="gas")
    add_charge(customer, description="Visit", amount=Decimal("7.50"), reason="Agreed", by=None)
    (invoice,) = world.bill("2025-01")
    rows = reports.revenue(Period.year(2025))
    assert sorted(row.gas for row in rows) == [0, 30, 100]
    assert (rows[-1].product, rows[-1].other) == ("", Decimal("7.50"))
    assert sum(row.net for row in rows) == invoice.net


def test_drafts_and_other_periods_are_in_no_report(viewer, billed):
    world.bill("2025-02", issue=False)
    assert total(exported(viewer, "report-revenue", basis="delivery"), "Offtake (kWh)") == 1000
    assert not exported(viewer, "report-vat", first="2025-03-11", last="2025-03-31")
    assert "ends before it starts" in viewer.open(at("report-vat", first="2025-04-01", last="2025-03-01")).text


def test_what_is_unbilled_is_what_the_next_run_invoices(clerk, billed):
    clerk.open(at("report-unbilled")).press("Calculate again")
    amount = UnbilledAmount.objects.get()
    (invoice,) = world.bill("2025-02")
    assert (amount.balance, amount.estimated) == (invoice.net, 0)
    assert f"Not yet billed € {invoice.net}" in clerk.text
    assert "Nothing is unbilled" in clerk.press("Calculate again").text


def test_days_that_wait_for_a_settlement_are_estimated_and_their_advances_deducted(clerk):
    untaxed = {"tax_regime": "exempt", "tax_reduction": False, "annual_volume": "3650"}
    yearly = world.connection(metering="yearly", size="small", advance="20", **untaxed)
    world.customer(world.contract(yearly, terms={"fixed_fee": None}))
    world.customer(world.contract(world.connection(2), product="marktvast", reference="C2"), number="K2")
    world.bill("2025-02")
    clerk.open(at("report-unbilled")).press("Calculate again")
    assert clerk.rows[0][3:] == ["€ 0.00", "€ 59.00", "€ 40.00", "€ 19.00", "0"]
    assert "could not be valued, and are not in these amounts: 1." in clerk.text
