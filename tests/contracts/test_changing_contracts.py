from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from contracts.models import Contract, Customer, Supplier, SupplySettings, Terms
from contracts.operations.contracts import NewContract, add_contract, change_terms, remove_prices, set_prices
from contracts.operations.offers import save_offer
from contracts.operations.parties import add_customer, change_customer, save_supplier, set_customer_labels
from contracts.operations.supplies import NewSupply, adjust_volume, change_supply, set_advance, set_supply_labels
from contracts.operations.transfers import change_product, move_connection
from contracts.queries.attorney import missing_powers_of_attorney
from contracts.queries.offers import offers_on
from contracts.versions import change_from, in_force
from core.errors import Refused
from core.models import AuditEvent
from portal.accounts.models import User
from tests.contracts.portfolios import connection, contract, customer, ean, history, store, store_contract, supply

pytestmark = pytest.mark.django_db

ADDRESS = {"street": "Markt 1", "postcode": "1234 AB", "city": "Ons Dorp"}
DYNAMIC = NewContract(
    reference="C2",
    product="dynamic",
    start_date=date(2025, 9, 15),
    end_date=date(2026, 9, 14),
    terms={"purchase_fee": Decimal("0.02")},
)
HALL = NewSupply(
    connection={"ean": ean(), "commodity": "electricity"},
    settings={"size": "large", "metering": "telemetry", "annual_volume": Decimal(5000)},
)


def test_staff_enter_a_customer_and_its_contract():
    clerk = User.objects.create_user("clerk@example.com")
    baker = add_customer(values={"number": "K1", "name": "Bakker", **ADDRESS}, by=clerk)

    with pytest.raises(Refused, match="without its connections"):
        add_contract(customer=baker, new=DYNAMIC, supplies=[], by=clerk)
    add_contract(customer=baker, new=DYNAMIC, supplies=[HALL], by=clerk)

    assert history(supply(reference="C2").settings, "annual_volume") == [("2025-09-15", "5000")]
    assert set(AuditEvent.objects.values_list("user", "customer_number")) == {(clerk.pk, "K1")}
    with pytest.raises(Refused, match="C2 is already in use"):
        add_contract(customer=baker, new=DYNAMIC, supplies=[HALL], by=clerk)
    with pytest.raises(Refused, match="also supplied under contract C2"):
        add_contract(customer=baker, new=replace(DYNAMIC, reference="C3"), supplies=[HALL], by=clerk)


def test_a_customer_needs_its_details_and_a_number_of_its_own():
    stored = store_contract().customer

    with pytest.raises(Refused, match="City: A value is needed"):
        add_customer(values={"number": "K2", "name": "Bakker"}, by=None)
    with pytest.raises(Refused, match="already in use"):
        add_customer(values={"number": "K1", "name": "Bakker", **ADDRESS}, by=None)
    with pytest.raises(Refused, match="cannot change"):
        change_customer(customer=stored, values={"number": "K9"}, by=None)


def test_labels_reach_nothing_that_is_billed():
    stored = store_contract().customer

    with pytest.raises(TypeError):
        set_customer_labels(customer=stored, values={"small_business_scheme": True}, by=None)
    with pytest.raises(TypeError):
        set_supply_labels(supply=supply(), values={"billed_from": date(2026, 1, 1)}, by=None)
    with pytest.raises(Refused, match="invoice address needs"):
        set_customer_labels(customer=stored, values={"invoice_street": "Postbus 1"}, by=None)
    set_customer_labels(customer=stored, values={"purchase_order": "PO-7"}, by=None)

    assert Customer.objects.get().purchase_order == "PO-7"


def test_an_old_fault_does_not_block_an_unrelated_change():
    store_contract()
    Terms.objects.update(markup_single=None)

    assert set_supply_labels(supply=supply(), values={"site_name": "Hal"}, by=None).site_name == "Hal"


def test_the_suppliers_iban_is_checked():
    with pytest.raises(Refused, match="not a valid IBAN"):
        save_supplier(values={"iban": "NL92 ABNA 0417 1643 00"}, by=None)
    save_supplier(values={"iban": "nl91 abna 0417 1643 00"}, by=None)

    assert Supplier.load().iban == "NL91ABNA0417164300"


def test_a_changed_term_carries_into_later_versions_that_did_not_set_it():
    stored = store_contract()
    change_terms(contract=stored, valid_from=date(2026, 1, 1), values={"gvo_price": "4"}, by=None)

    change_terms(
        contract=stored, valid_from=date(2025, 6, 1), values={"markup_single": "0.02", "gvo_price": 3}, by=None
    )

    assert list(stored.terms.values_list("markup_single", "gvo_price")) == [
        (Decimal("0.0105"), None),
        (Decimal("0.02"), 3),
        (Decimal("0.02"), 4),
    ]
    with pytest.raises(Refused, match="first of a month"):
        change_terms(contract=stored, valid_from=date(2025, 6, 2), values={"gvo_price": 5}, by=None)


@given(st.lists(st.tuples(st.integers(1, 12), st.integers(0, 2)), max_size=8))
def test_a_change_holds_from_its_date_and_leaves_the_past_alone(changes):
    versions = [SupplySettings(valid_from=date(2025, 1, 1), annual_volume=0)]

    def volumes():
        return [in_force(versions, date(2025, month, 1)).annual_volume for month in range(1, 13)]

    for month, volume in changes:
        before = volumes()
        change_from(versions, date(2025, month, 1), {"annual_volume": volume})
        assert volumes()[:month] == [*before[: month - 1], volume]
        assert all(a.annual_volume != b.annual_volume for a, b in pairwise(versions))


def test_a_new_price_row_keeps_the_prices_that_it_does_not_name():
    stored = store_contract(product="fixed")

    set_prices(contract=stored, valid_from=date(2025, 7, 1), values={"single": Decimal("0.2")}, by=None)

    assert history(stored.prices, "gas") == [("2025-01-01", "0.5"), ("2025-07-01", "0.5")]
    with pytest.raises(Refused, match="no prices for 2025-01-01"):
        remove_prices(contract=stored, valid_from=date(2025, 1, 1), by=None)


def test_adjusting_the_volume_takes_a_date_and_a_reason():
    store_contract()
    change = {"supply": supply(), "valid_from": date(2025, 4, 1), "annual_volume": Decimal(80000), "by": None}

    with pytest.raises(Refused, match="reason"):
        adjust_volume(**change, reason=" ")
    adjust_volume(**change, reason="Second shift stopped")

    assert history(supply().settings, "annual_volume") == [("2025-01-01", "100000"), ("2025-04-01", "80000")]
    assert AuditEvent.objects.first().reason == "Second shift stopped"


def test_only_a_yearly_connection_has_an_advance():
    store_contract(connection(1, metering="yearly", start="2025-02-18"), connection(2))

    set_advance(supply=supply(1), valid_from=date(2025, 6, 1), amount=Decimal(40), by=None)

    assert history(supply(1).advances, "amount") == [("2025-02-01", "None"), ("2025-06-01", "40.00")]
    with pytest.raises(Refused, match="read yearly"):
        set_advance(supply=supply(2), valid_from=date(2025, 6, 1), amount=Decimal(40), by=None)


def test_the_next_customer_gets_the_meter_settings_but_not_the_labels():
    store(
        customer(contract(connection(registers="double", cost_centre="4711", tax_cluster="hal"))),
        customer(contract(connection(2), reference="C2"), number="K2"),
    )

    moved = move_connection(
        supply=supply(), to=Contract.objects.get(reference="C2"), first_day=date(2025, 6, 18), by=None
    )

    assert (supply().end_date, moved.start_date, moved.cost_centre) == (date(2025, 6, 17), date(2025, 6, 18), "")
    assert (moved.settings.get().registers, moved.settings.get().tax_cluster) == ("double", "")


def test_a_change_of_product_moves_all_connections_that_are_still_supplied():
    stored = store_contract(connection(1, cost_centre="4711"), connection(2, supply_end="2025-03-31"))

    successor = change_product(contract=stored, new=DYNAMIC, by=None)

    assert list(successor.supplies.values_list("connection__ean", "cost_centre")) == [(ean(1), "4711")]
    assert supply().end_date == date(2025, 9, 14)


def test_a_refused_change_of_product_leaves_the_old_supply_running():
    stored = store_contract(connection(metering="monthly"))

    with pytest.raises(Refused, match="telemetry"):
        change_product(contract=stored, new=DYNAMIC, by=None)

    assert (supply().end_date, Contract.objects.count()) == (None, 1)


def test_small_marktvast_connections_need_both_documents():
    small = [connection(number, size="small") for number in (1, 2)]
    store_contract(*small, connection(3), connection(4, size="small", supply_end="2025-03-31"))
    signed = date(2024, 12, 1)

    change_supply(supply=supply(1), values={"power_of_attorney_date": signed, "waiver_date": signed}, by=None)
    change_supply(supply=supply(2), values={"power_of_attorney_date": signed}, by=None)

    assert list(missing_powers_of_attorney(date(2025, 6, 1))) == [supply(2)]


def test_an_offer_needs_a_tariff_and_is_shown_while_valid():
    values = {"name": "Vast 2027", "product": "fixed", "start_date": date(2026, 10, 1), "end_date": date(2026, 12, 31)}

    with pytest.raises(Refused, match="no tariff"):
        save_offer(values=values, by=None)
    offer = save_offer(values={**values, "single": Decimal("0.11")}, by=None)

    assert (list(offers_on(date(2026, 12, 31))), list(offers_on(date(2027, 1, 1)))) == ([offer], [])
