"""Changes of terms, switches, moves, and taking over from another system."""

import pytest

from billing.models import Hold, InvoiceLine
from billing.preview import corrections_after, effect_of
from contracts.changes import NeedsCorrection
from contracts.models import Terms
from tests import world
from tests.world import bill, connection, contract, day, invoiced


@pytest.fixture
def billed_through_february():
    customer = world.customer()
    world.monthly_readings([1000] * 4)
    bill("2025-02")
    return customer


def test_a_change_that_reaches_invoiced_days_must_be_confirmed(billed_through_february):
    dearer = contract(terms={"fixed_fee": "9"}, changes_from="2025-02-01")
    with pytest.raises(NeedsCorrection, match="2025-02-01"):
        world.customer(dearer)
    assert Terms.objects.count() == 1
    world.customer(dearer, correct=True)
    bill("2025-03")
    assert invoiced()["fixed"] == "24.00"


@pytest.mark.parametrize(
    "changed",
    [
        contract(terms={"fixed_fee": "9"}, changes_from="2025-03-01"),
        contract(connection(supply_end="2025-01-20")),
        contract(connection(annual_volume="1")),
        contract(connection(), connection(2)),
        contract(end="2027-12-31"),
    ],
)
def test_other_changes_need_no_confirmation_even_with_a_correction_waiting(billed_through_february, changed):
    world.readings({"2025-02": 1100})
    world.customer(changed)
    assert bill("2025-02")


@pytest.mark.parametrize(
    "changed",
    [
        contract(connection(tax_regime="exempt")),
        contract(connection(registers="double")),
        contract(connection(start="2025-01-10")),
        contract(connection(billed_from="2025-02-01")),
        contract(end="2025-01-31"),
    ],
)
def test_settings_and_dates_that_reprice_are_refused_too(billed_through_february, changed):
    with pytest.raises(NeedsCorrection):
        world.customer(changed)


def test_a_later_start_takes_back_what_was_invoiced_before_it(billed_through_february):
    world.customer(contract(connection(start="2025-04-01")), correct=True)
    bill("2025-01")
    bill("2025-02")
    assert invoiced() == {}


def test_a_preview_stores_nothing(billed_through_february):
    def change():
        world.customer(contract(terms={"fixed_fee": "9"}), correct=True)

    effect = effect_of(billed_through_february.pk, change, month=day("2025-02"))
    assert (effect.net_before, effect.net_after, len(effect.lines)) == (0, 6, 2)
    assert effect.corrected == corrections_after([billed_through_february.pk], change) != []
    assert Terms.objects.get().fixed_fee == 6


def test_supply_past_the_contracts_end_is_held():
    world.customer(contract(end="2025-01-31"))
    world.monthly_readings([1000] * 2)
    bill("2025-02")
    assert (invoiced()["supply"], Hold.objects.get().reason, Hold.objects.get().month) == (
        "100.00",
        "no_terms",
        day("2025-02"),
    )


def test_brackets_run_on_across_a_change_of_product_in_mid_month():
    world.futures()
    successor = contract(product="marktvast", reference="C2", start="2025-01-16")
    world.customer(contract(connection(supply_end="2025-01-15")), successor)
    world.readings({"2025-01": 0, "2025-01-16": 10_000, "2025-02": 11_000})
    bill("2025-01")
    assert invoiced() == {"supply": "1090.00", "fixed": "15.80", "energy_tax": "1084.77", "tax_reduction": "-44.58"}


def test_a_new_customer_starts_new_brackets():
    world.customer(contract(connection(supply_end="2025-01-31")))
    world.customer(contract(reference="C2", start="2025-02-01"), number="K2")
    world.monthly_readings([60_000, 1000])
    bill("2025-02")
    assert invoiced(invoice__customer__number="K2")["energy_tax"] == "101.54"


@pytest.mark.parametrize("opening", [{"opening_offtake": "49500"}, {}])
def test_taking_over_carries_the_brackets_on_through_opening_totals_or_data(opening):
    world.customer(contract(connection(billed_from="2025-07-01", **opening)))
    world.readings({"2025-07": 49_500, "2025-08": 50_500} | ({} if opening else {"2025-01": 0}))
    bill("2025-07")
    assert invoiced() == {"supply": "100.00", "fixed": "6.00", "energy_tax": "54.03", "tax_reduction": "-44.58"}


def test_taking_over_without_the_earlier_volume_is_a_hold():
    world.customer(contract(connection(billed_from="2025-07-01")))
    world.readings({"2025-07": 0, "2025-08": 1000})
    assert bill("2025-07") == []
    assert Hold.objects.get().reason == "missing_opening"


def test_taking_over_at_new_year_needs_nothing_from_before():
    world.customer(contract(connection(billed_from="2026-01-01", size="small", feed_in_since="2025-01-01")))
    for register in ("offtake_single", "feed_in_single"):
        world.monthly_readings([100], first="2026-01", register=register)
    bill("2026-01")
    assert {line.start_date for line in InvoiceLine.objects.all()} == {day("2026-01")}


def test_advances_invoiced_elsewhere_are_deducted_at_our_settlement():
    taken_over = {"billed_from": "2025-07-01", "opening_advances": "300", "advance": "50"}
    world.customer(contract(connection(size="small", metering="yearly", **taken_over)))
    bill("2025-11")
    assert invoiced() == {"advance": "250.00"}
    world.readings({"2025-01": 0, "2026-01": 6000})
    bill("2025-12")
    assert invoiced() == {
        "advance": "-300.00",
        "supply": "600.00",
        "fixed": "72.00",
        "energy_tax": "609.24",
        "tax_reduction": "-524.95",
    }


@pytest.mark.parametrize(
    ("left_open", "expected"),
    [
        # Settled there: our 300 kWh of surplus is credited against offtake that they billed and taxed.
        ({}, {"netting": "-90.00", "energy_tax": "-30.46"}),
        # Left to us: all 1100 kWh is netted, 500 kWh is taxed, and their credit for 200 kWh is taken back by month.
        (
            {"opening_tax_advances": "40"},
            {"netting": "-110.00", "feed_in": "8.01", "energy_tax": "50.77", "tax_advance": "-40.00"},
        ),
    ],
)
def test_netting_reaches_across_a_takeover(left_open, expected):
    opening = {"billed_from": "2025-07-01", "opening_offtake": "1000", "opening_feed_in": "200", **left_open}
    world.customer(contract(connection(size="small", feed_in_since="2025-01-01", **opening)))
    world.monthly_readings([100] * 6, first="2025-07")
    world.monthly_readings([150] * 6, first="2025-07", register="feed_in_single")
    bill("2025-12")
    assert invoiced() == {"supply": "60.00", "fixed": "36.00", "tax_reduction": "-264.63", **expected}
