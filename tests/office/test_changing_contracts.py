from datetime import date
from decimal import Decimal

import pytest
from django.utils import translation

from billing.models import BandProposal, Charge, CustomerRequest, Invoice
from billing.operations.requests import open_request
from billing.operations.self_service import request_notice
from contracts.models import Contract, Customer, Supply, Terms
from contracts.products import ALL_TERMS_FIELDS, TERMS_FIELDS
from core.models import AuditEvent
from market.models import DayPrice
from portal.office.audit.wording import value_text
from tests import world
from tests.office.desk import at

CONNECTION = {"c1-ean": world.ean(7), "c1-size": "large", "c1-metering": "monthly", "c1-annual_volume": "12000"}


@pytest.fixture
def contract(billed):
    return billed.contracts.get()


@pytest.fixture
def supply(contract):
    return contract.supplies.get()


@pytest.mark.parametrize("text", ["k1", "bedrijf K1", world.ean()[-6:], "2025-000001"])
def test_a_customer_is_found_by_name_number_ean_or_invoice(viewer, billed, text):
    world.customer(world.contract(world.connection(2), reference="C2"), number="K2")
    assert [row[0] for row in viewer.open(at("customers", q=text)).rows] == ["K1"]


def test_an_exact_number_leads_straight_to_its_page(viewer, billed, supply):
    spaced = f"{world.ean()[:6]} {world.ean()[6:]}"
    assert viewer.open(at("search", q=spaced)).url == at("supply", supply.pk)
    assert viewer.open(at("search", q="2025-000001")).url == at("invoice", Invoice.objects.get().pk)
    assert "No customers found" in viewer.open(at("search", q="nobody\0")).text


def test_viewing_as_the_customer_is_logged(viewer, billed):
    viewer.open(at("customer", billed.pk)).follow("View as the customer")
    assert viewer.open(at("audit", customer="K1")).rows[0][1:3] == [
        "Viewer",
        f"Viewed the portal as the customer {billed}",
    ]


@pytest.mark.parametrize("product", TERMS_FIELDS)
def test_a_contract_form_has_only_its_products_terms(clerk, billed, product):
    names = set(clerk.open(at("contract-new", billed.pk, product=product)).page.xpath("//main//@name"))
    assert names & set(ALL_TERMS_FIELDS) == set(TERMS_FIELDS[product])
    assert ("single" in names) == (product == "fixed")


def test_a_new_customer_gets_a_contract_with_two_connections_after_seeing_a_typical_month(clerk):
    address = {"street": "Dijk 1", "postcode": "1234 AB", "city": "Dorp"}
    clerk.open(at("customer-new")).press("Save and go on to the contract", number="K9", name="Molen", **address)
    clerk.open(at("contract-new", Customer.objects.get().pk, product="fixed"))
    clerk.press("Another connection", reference="C9", single="0.12", gas="0.60", fixed_fee="5", **CONNECTION)
    gas = {name.replace("c1", "c2"): value for name, value in CONNECTION.items()} | {"c2-commodity": "gas"}
    assert clerk.press("Show the effect", **gas).page.xpath("string(//*[@role='alert'])") == (
        f"EAN {world.ean(7)} is known as a connection for electricity."
    )

    clerk.press("Show the effect", **{"c2-ean": world.ean(8), "c2-annual_volume": "1200"})
    assert ["Supply", "–", "€ 180.00"] in clerk.rows
    assert ["Fixed supply costs", "–", "€ 10.00"] in clerk.rows
    assert not Contract.objects.exists()

    clerk.press("Save")
    supplies = Contract.objects.get(reference="C9", start_date="2025-04-01").supplies.order_by("id")
    assert [(s.connection.commodity, s.settings.get().tax_reduction) for s in supplies] == [
        ("electricity", True),
        ("gas", True),
    ]


def test_future_terms_change_the_typical_month_and_no_invoice(clerk, contract):
    clerk.open(at("contract-terms", contract.pk))
    assert "You have not changed anything." in clerk.press("Show the effect", reason="New rates").text
    clerk.press("Show the effect", fixed_fee="9")
    assert "Difference € 0.00" in clerk.text
    assert ["Fixed supply costs", "€ 6.00", "€ 9.00"] in clerk.rows
    assert Terms.objects.count() == 1

    clerk.press("Save")
    assert list(Terms.objects.values_list("valid_from", "fixed_fee")) == [(date(2025, 1, 1), 6), (date(2025, 4, 1), 9)]
    event = AuditEvent.objects.first()
    assert (event.user, event.reason) == (clerk.user, "New rates")


def test_repricing_invoiced_days_names_the_invoice_and_needs_confirming(clerk, contract):
    clerk.open(at("contract-prices", contract.pk, date="2025-01-01")).press(
        "Show the effect", single="0.11", reason="Typo"
    )
    assert "Difference € 30.00" in clerk.text
    assert "Invoices that the next run corrects: 2025-000001" in clerk.text
    clerk.press("Save")
    assert contract.prices.get().single == Decimal("0.10")

    clerk.press("Save", correct="on")
    world.bill("2025-02")
    assert world.invoiced()["supply"] == "330.00"
    assert "0.1 → 0.11" in clerk.open(at("audit", q="Typo")).text


def test_only_what_was_previewed_is_saved_and_only_once(clerk, billed):
    clerk.open(at("charge-new", billed.pk)).press(
        "Show the effect", description="Goodwill", amount="-50", reason="Late"
    )
    assert "Difference € −50.00" in clerk.text
    assert "nothing was saved" in clerk.press("Save", amount="-500").text
    assert not Charge.objects.exists()

    clerk.press("Save")
    clerk.post(*clerk.sent)
    assert Charge.objects.get().amount == -500

    clerk.open(at("customer", billed.pk)).follow("Withdraw").save("Withdraw", reason="Too generous")
    assert Charge.objects.get().is_withdrawn


def test_a_change_brings_the_waiting_draft_up_to_date(clerk, billed):
    (draft,) = world.bill("2025-02", issue=False)
    clerk.open(at("charge-new", billed.pk)).save(description="Call-out", amount="80", reason="Visit", ean=world.ean())
    assert Invoice.objects.drafts().get().net == draft.net + 80


def test_a_volume_is_adjusted_with_a_reason_and_an_advance_is_set(clerk):
    customer = world.customer(world.contract(world.connection(metering="yearly", size="small", advance="100")))
    supply = Supply.objects.get(contract__customer=customer)
    assert "This field is required." in clerk.open(at("supply-volume", supply.pk)).press("Show the effect").text
    clerk.save(annual_volume="60000", reason="Second oven")
    assert supply.settings.last().annual_volume == 60_000

    clerk.open(at("supply-advance", supply.pk)).press("Show the effect", valid_from="2025-02-01", amount="150")
    assert "Difference € 50.00" in clerk.text
    clerk.press("Save")
    world.bill("2025-02")
    assert world.invoiced() == {"advance": "250.00"}


def test_a_move_shows_the_effect_for_both_customers(clerk, supply):
    other = world.customer(world.contract(world.connection(2), reference="C2"), number="K2")
    clerk.open(at("supply-move", supply.pk))
    assert "There is no contract C3." in clerk.press("Show the effect", reference="C3", reason="Sold").text
    clerk.press("Show the effect", reference="C2", first_day="2025-02-01")
    assert clerk.text.count("Effect for Voorbeeldbedrijf") == 2
    clerk.press("Save")
    world.bill("2025-02")
    assert world.invoiced(invoice__customer=other)["supply"] == "200.00"


def test_a_new_occupant_takes_a_connection_over_under_a_new_contract(clerk, supply):
    other = world.customer(world.contract(world.connection(2), reference="C2"), number="K2")
    clerk.open(at("supply-takeover", supply.pk, product="fixed"))
    clerk.save(customer="K2", reference="C3", single="0.2", reason="New tenant")
    supply.refresh_from_db()
    assert supply.end_date == date(2025, 3, 31)
    assert other.contracts.get(reference="C3").supplies.get().connection == supply.connection


def test_a_change_of_product_hands_the_connections_over(clerk, contract):
    world.futures()
    clerk.open(at("contract-successor", contract.pk, product="marktvast"))
    clerk.press("Show the effect", reference="C2", start_date="2025-04-01", markup_single="0.01")
    assert ["Supply", "€ 1,000.00", "€ 900.00"] in clerk.rows
    clerk.press("Save")
    assert list(Supply.objects.order_by("id").values_list("contract__product", "end_date")) == [
        ("fixed", date(2025, 3, 31)),
        ("marktvast", None),
    ]


def test_a_customers_early_notice_is_entered_with_the_calculated_fee(clerk, contract):
    today = date(2025, 3, 10)
    asked = request_notice(contract=contract, last_day=date(2025, 12, 31), message="We close", today=today, by=None)
    clerk.open(at("home")).follow(f"Notice: {contract.customer.name}")
    assert "Enter what was asked for first" in clerk.press("Close as dealt with").text
    clerk.follow("Enter notice")
    assert "The fee cannot be calculated." in clerk.press("Show the effect", reason="Closing down").text

    world.futures(2026, base="80")
    assert DayPrice.objects.filter(date=today).exists()
    clerk.press("Show the effect")
    assert "120,000 kWh × (tariff € 0.100000 − futures price € 0.080000) = € 2,400.00" in clerk.text
    clerk.press("Save").press("Close as dealt with", answer="Confirmed")

    asked.refresh_from_db()
    assert (asked.status, Supply.objects.get().end_date) == ("done", date(2025, 12, 31))
    assert (Charge.objects.get().component, Charge.objects.get().amount) == ("termination", 2400)
    clerk.open(at("contract-terminate", contract.pk)).press("Show the effect", reason="Again")
    assert "has been charged already" in clerk.text


def test_notice_is_given_and_withdrawn(clerk, contract):
    assert "will be 31-12-2026" in clerk.open(at("notice", contract.pk)).press("Show the effect").text
    clerk.press("Save").follow("Withdraw the notice").save(reason="Stays after all")
    assert Supply.objects.get().end_date is None


def test_a_supply_that_ended_is_on_the_work_list_until_its_final_settlement(clerk, supply):
    clerk.open(at("supply-end", supply.pk)).save(last_day="2025-02-28", fee="0", reason="Moved")
    assert not Charge.objects.exists()
    assert "ended on 28-02-2025. by 11-04-2025" in clerk.open(at("home")).text
    world.bill("2025-02")
    assert "Final settlement for" not in clerk.open(at("home")).text


def test_a_question_is_closed_only_with_an_answer(clerk, billed):
    line = Invoice.objects.get().lines.first()
    asked = open_request(billed, kind="question", line=line, message="<b>Why?</b>", by=None)
    assert "<b>Why?</b>" in clerk.open(at("request", asked.pk)).text
    assert "Write the customer an answer." in clerk.press("Close as dealt with").text
    clerk.press("Decline", answer="It is right.")
    assert CustomerRequest.objects.values_list("status", "answer").get() == ("declined", "It is right.")


def test_an_asked_strike_price_is_agreed(clerk):
    customer = world.customer(world.contract(world.connection(metering="telemetry", feed_in_since="2025-01-01")))
    supply = Supply.objects.get()
    asked = open_request(customer, kind="strike_price", supply=supply, details={"strike_price": "-5.00"}, by=None)
    clerk.open(at("request", asked.pk)).follow("Agree on curtailment").press("Save").press("Close as dealt with")
    assert supply.curtailments.get().strike_price == -5
    clerk.open(at("supply", supply.pk)).follow("End the curtailment").press("Save")
    assert supply.curtailments.get().end_date == date(2025, 3, 10)


@pytest.mark.parametrize(("button", "status"), [("Charge on the next invoice", "charged"), ("Waive", "waived")])
def test_an_approver_decides_on_the_volume_band(approver, button, status):
    december = world.connection(annual_volume="36600", supply_end="2024-12-31")
    world.customer(world.contract(december, product="marktvast", start="2024-12-01", end="2024-12-31"))
    world.futures(2024)
    world.power_prices("2024-12", "2025-01", 100_000)
    world.monthly_readings([4255], first="2024-12")
    world.bill("2024-12")

    approver.open(at("home")).follow("Charge or waive €\N{NO-BREAK SPACE}30.00: Voorbeeldbedrijf K1 B.V.")
    assert "1,000 kWh × € 0.030000 = € 30.00" in approver.text
    assert "has changed" in approver.press(button, reason="Decided", amount="29.00").text
    approver.press(button)
    assert BandProposal.objects.get().status == status
    assert Charge.objects.count() == (status == "charged")


def test_the_band_forecast_adds_the_rest_of_the_year_to_what_was_measured(clerk):
    world.customer(world.contract(world.connection(annual_volume="36500"), product="marktvast"))
    world.monthly_readings([6750])
    clerk.open(at("band-forecasts")).press("Calculate again")
    assert clerk.rows[0][2:] == ["36,500", "6,750", "40,150", "79,476", "110.0%", "1,825"]


@pytest.mark.parametrize(
    ("name", "value", "shown"),
    [("fixed_fee", "12.5", "12.50"), ("fixed_fee", "100", "100.00"), ("markup_normal", "0.009000", "0.009")],
)
def test_a_term_in_euros_is_shown_with_its_cents(name, value, shown):
    with translation.override("en"):
        assert value_text(Terms._meta.get_field(name), value) == shown
