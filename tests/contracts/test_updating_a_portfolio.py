import json
from datetime import date
from decimal import Decimal

import pytest
from django.core.management import call_command

from contracts.models import Contract, Customer, Supply
from contracts.operations.contracts import change_terms, set_prices
from contracts.operations.notice import give_notice, renew_contracts
from contracts.operations.supplies import change_settings, end_supply, set_advance, set_supply_labels
from contracts.portfolio import import_portfolio
from core.errors import Refused
from core.models import AuditEvent, Import
from tests.contracts.portfolios import (
    MARKUP,
    connection,
    contract,
    customer,
    history,
    refusal,
    store,
    store_contract,
    supply,
)

pytestmark = pytest.mark.django_db

DEARER = {"markup": {**MARKUP, "single": "0.02"}}


def test_the_same_file_twice_changes_nothing():
    entry = customer(contract(connection(advance="30", metering="yearly"), product="fixed"), vat_id="nl 8000.00018.b01")
    content = json.dumps({"customers": [entry]}).encode()
    import_portfolio(content, by=None)
    events = AuditEvent.objects.count()

    result = import_portfolio(content, by=None)

    assert (result.added, result.changed, result.unchanged.total()) == ({}, {}, 3)
    assert (Import.objects.get(kind="portfolio").new, AuditEvent.objects.count()) == (3, events)
    assert Customer.objects.get().vat_id == "NL800000018B01"


def test_a_dry_run_shows_the_change_and_stores_nothing(tmp_path, capsys):
    stored = store_contract()
    (path := tmp_path / "p.json").write_text(json.dumps({"customers": [customer(contract(terms=DEARER))]}))

    call_command("import_portfolio", path, "--dry-run")

    assert "markup_single 0.0105 -> 0.02" in capsys.readouterr().out
    assert history(stored.terms, "markup_single") == [("2025-01-01", "0.0105")]
    assert Import.objects.filter(kind="portfolio").count() == 1


def test_changes_from_adds_versions_and_changing_back_removes_them():
    stored = store_contract()

    store_contract(connection(annual_volume="5"), terms=DEARER, changes_from="2025-07-01")
    assert history(stored.terms, "markup_single") == [("2025-01-01", "0.0105"), ("2025-07-01", "0.02")]
    assert history(supply().settings, "annual_volume") == [("2025-01-01", "100000"), ("2025-07-01", "5")]

    store_contract(changes_from="2025-07-01")
    assert (stored.terms.count(), supply().settings.count()) == (1, 1)


def test_without_a_date_the_version_in_force_is_rewritten_and_recorded():
    store_contract()
    stored = store_contract(terms=DEARER, changes_from="2025-07-01")

    store_contract(terms={"markup": {**MARKUP, "single": "0.03"}})

    assert history(stored.terms, "markup_single") == [("2025-01-01", "0.0105"), ("2025-07-01", "0.03")]
    assert AuditEvent.objects.filter(customer_number="K1").first().changes == {"markup_single": ["0.02", "0.03"]}


@pytest.mark.parametrize("terms", [{}, DEARER])
def test_a_change_that_is_still_to_come_survives_a_file_from_before_or_after_it(terms):
    stored = store_contract(end="2027-12-31")
    change_terms(contract=stored, valid_from=date(2027, 2, 1), values={"markup_single": "0.02"}, by=None)

    store_contract(end="2027-12-31", terms=terms)

    assert history(stored.terms, "markup_single") == [("2025-01-01", "0.0105"), ("2027-02-01", "0.02")]


def test_marktvasts_fixed_fee_is_corrected_from_the_start_but_never_changed_later():
    store_contract()
    stored = store_contract(terms=DEARER, changes_from="2025-07-01")

    later = customer(contract(terms={"fixed_fee": "30"}, changes_from="2026-01-01"))
    assert "fixed fee cannot change" in refusal(later)[0]

    store_contract(terms={**DEARER, "fixed_fee": "30"}, correct=True)
    assert history(stored.terms, "fixed_fee") == [("2025-01-01", "30.00"), ("2025-07-01", "30.00")]


def test_what_was_set_by_hand_survives_the_file():
    entry = connection(metering="yearly", advance="30")
    stored = store_contract(entry)
    set_supply_labels(supply=supply(), values={"cost_centre": "4711"}, by=None)
    set_advance(supply=supply(), valid_from=date(2026, 3, 1), amount=Decimal(45), by=None)
    change_settings(supply=supply(), valid_from=date(2025, 1, 1), values={"profile": "E1A"}, by=None)
    give_notice(contract=stored, notice_date=date(2025, 5, 1), by=None)

    assert store(customer(contract(entry))).changed == {}
    assert (supply().cost_centre, supply().end_date) == ("4711", date(2026, 12, 31))
    assert history(supply().advances, "amount") == [("2025-01-01", "30.00"), ("2026-03-01", "45.00")]


def test_a_setting_that_a_file_gave_and_then_drops_returns_to_its_default():
    store_contract(connection(tax_regime="exempt", supply_end="2025-09-20", site_name="Hal"), terms={"gvo_price": "4"})

    stored = store_contract()

    assert (supply().settings.get().tax_regime, supply().end_date) == ("standard", None)
    assert (stored.terms.get().gvo_price, supply().site_name) == (None, "Hal")


def test_null_clears_what_was_set_by_hand():
    store_contract()
    end_supply(supply=supply(), last_day=date(2025, 9, 20), by=None)

    store_contract(connection(supply_end=None))

    assert supply().end_date is None


def test_the_original_end_does_not_undo_a_renewal_but_a_new_one_counts():
    store_contract()
    renew_contracts(today=date(2026, 7, 1))

    assert store_contract().end_date == date(2028, 12, 31)
    assert store_contract(end="2027-06-30").end_date == date(2027, 6, 30)


@pytest.mark.parametrize("successor_first", [True, False])
@pytest.mark.parametrize("successor_is_known", [True, False])
def test_one_file_ends_a_supply_and_starts_its_successor(successor_first, successor_is_known):
    if successor_is_known:
        store(customer(number="K2"))
    store_contract()
    entries = [
        customer(contract(connection(supply_end="2025-06-17"))),
        customer(contract(connection(start="2025-06-18"), reference="C2"), number="K2"),
    ]

    store(*(reversed(entries) if successor_first else entries))

    assert (supply().end_date, supply(reference="C2").start_date) == (date(2025, 6, 17), date(2025, 6, 18))


@pytest.mark.parametrize(("last", "first"), [("2025-05-31", "2025-06-01"), ("2025-07-31", "2025-08-01")])
def test_the_day_of_a_switch_can_move_either_way(last, first):
    def switch(last, first):
        return customer(contract(connection(start=first), reference="C2"), contract(connection(supply_end=last)))

    store(switch("2025-06-30", "2025-07-01"))
    store(switch(last, first))

    assert str(supply().end_date) == last
    assert history(supply(reference="C2").settings, "size") == [(first, "large")]


def test_one_shared_day_is_an_overlap():
    store_contract(connection(supply_end="2025-06-18"))

    (reason,) = refusal(customer(contract(connection(start="2025-06-18"), reference="C2"), number="K2"))

    assert "On 2025-06-18 it is also supplied under contract C1" in reason
    assert Supply.objects.count() == 1


def test_a_later_contract_start_takes_its_connections_and_versions_along():
    store_contract(connection(1), connection(2, start="2025-05-10"))

    stored = store_contract(connection(1), connection(2, start="2025-05-10"), start="2025-02-01")

    assert [str(supply(number).settings.get().valid_from) for number in (1, 2)] == ["2025-02-01", "2025-05-10"]
    assert stored.terms.get().valid_from == supply().start_date == date(2025, 2, 1)


def test_a_mistaken_product_is_replaced_but_a_later_one_is_a_new_contract():
    store_contract(product="fixed")

    with pytest.raises(Refused, match="is a new contract"):
        store_contract(product="dynamic", changes_from="2026-01-01")
    stored = store_contract(product="dynamic", correct=True)

    assert (stored.prices.count(), stored.terms.get().purchase_fee) == (0, Decimal("0.0165"))


def fixed(*rows, **keys):
    prices = [{"from": day, "single": price} for day, price in rows]
    store_contract(product="fixed", terms={"prices": prices}, **keys)
    return history(Contract.objects.get().prices, "single")


def test_a_price_list_replaces_the_rows_of_earlier_files_only():
    fixed(("2025-01-01", "0.1"), ("2025-07-01", "0.2"))
    set_prices(contract=Contract.objects.get(), valid_from=date(2026, 1, 1), values={"single": "0.4"}, by=None)

    assert fixed(("2025-01-01", "0.1"), ("2025-08-01", "0.2")) == [
        ("2025-01-01", "0.1"),
        ("2025-08-01", "0.2"),
        ("2026-01-01", "0.4"),
    ]


def test_a_changed_price_applies_from_changes_from():
    fixed(("2025-01-01", "0.1"))

    assert fixed(("2025-01-01", "0.1"), changes_from="2025-07-01") == [("2025-01-01", "0.1")]
    for _twice in range(2):
        assert fixed(("2025-01-01", "0.3"), changes_from="2025-07-01") == [("2025-01-01", "0.1"), ("2025-07-01", "0.3")]
