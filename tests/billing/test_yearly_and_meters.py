"""Advances, settlements, estimates and what happens to meters."""

from decimal import Decimal

import pytest

from billing.models import Hold, InvoiceLine
from billing.pricing import Pricer
from contracts.models import Connection, Supply
from contracts.operations.supplies import set_advance
from core.import_log import logged_import
from core.periods import Period
from metering.models import Meter
from metering.operations.meters import exchange_meter, save_meter
from metering.operations.profiles import store_profiles
from metering.operations.readings import accept_estimate
from tests import world
from tests.world import bill, connection, contract, day, invoiced


def yearly(*, deal=None, **fields):
    fields = {"size": "small", "metering": "yearly", "annual_volume": "6000", "advance": "50", **fields}
    return world.customer(contract(connection(**fields), **(deal or {})))


def quantities(component="supply"):
    return [line.quantity for line in InvoiceLine.objects.filter(component=component).order_by("id")]


def test_the_proposed_advance_is_a_twelfth_of_the_expected_year_in_whole_euros():
    yearly(advance=None)
    bill("2025-01")
    # (600 + 72 + 609.24 − 524.95) ÷ 12
    assert invoiced() == {"advance": "63.00"}


def test_proposed_advances_run_on_into_a_year_without_tax_table_or_terms():
    yearly(advance=None, deal={"start": "2026-12-01"})
    bill("2027-01")
    assert [line.amount for line in InvoiceLine.objects.all()] == [58, 58]


def test_a_new_advance_applies_only_to_months_not_yet_invoiced():
    yearly()
    bill("2025-03")
    yearly(advance="80")
    bill("2025-04")
    assert invoiced() == {"advance": "230.00"}


def test_the_settlement_deducts_the_advances_and_names_the_next():
    yearly()
    bill("2025-11")
    set_advance(supply=Supply.objects.get(), amount=Decimal(70), valid_from=day("2026-01"), by=None)
    world.readings({"2025-01": 100, "2026-01": 6100})
    (settlement,) = bill("2025-12")
    assert invoiced() == {"supply": "600.00", "fixed": "72.00", "energy_tax": "609.24", "tax_reduction": "-524.95"}
    assert sum(line.amount for line in settlement.lines.filter(component="advance")) == -550
    assert settlement.particulars["sites"][str(Supply.objects.get().pk)]["next_advance"] == "70.00"
    (meter,) = settlement.lines.get(component="supply").facts["meters"]
    assert (meter["opening"]["position"], meter["closing"]["position"]) == ("100.000", "6100.000")


def test_an_earlier_month_or_a_withdrawn_reading_does_not_bring_back_settled_advances():
    yearly()
    world.readings({"2025-01": 0})
    closing = world.readings({"2026-01": 6000})
    bill("2025-12")
    yearly(advance="51")
    assert bill("2025-06") == []
    Connection.objects.get().readings.filter(origin=closing).update(is_current=False)
    assert bill("2025-12") == []
    assert Hold.objects.get().reason == "missing_reading"


def test_a_final_settlement_waits_for_its_reading_and_is_undone_if_the_customer_stays():
    yearly()
    world.readings({"2025-01": 0})
    bill("2025-06")
    yearly(supply_end="2025-04-15")
    assert bill("2025-06") == []
    world.readings({"2025-04-16": 1000})
    bill("2025-06")
    assert (invoiced()["fixed"], "advance" in invoiced()) == ("21.00", False)
    yearly(supply_end=None)
    bill("2025-06")
    assert invoiced() == {"advance": "300.00"}


def test_advances_are_deducted_at_the_vat_rate_they_were_billed_at():
    yearly(deal={"start": "2022-01-01"})
    bill("2022-11")
    world.readings({"2022-01": 0, "2023-01": 3650})
    (settlement,) = bill("2022-12")
    assert sorted(line.vat_rate for line in settlement.lines.filter(component="advance")) == [9] * 5 + [21] * 6
    assert quantities() == [1810, 1840]
    assert all(line.is_estimated for line in settlement.lines.filter(component="supply"))


def test_a_standard_profile_spreads_the_volume_over_a_price_change():
    prices = [{"from": "2025-01-01", "single": "0.1"}, {"from": "2025-02-01", "single": "0.2"}]
    yearly(profile="E1A", deal={"terms": {"prices": prices}})
    fractions = {each: Decimal("0.002") * (2 if each.month == 1 else 1) for each in Period.year(2025).dates()}
    with logged_import(kind="profiles", file_name="test", by=None) as origin:
        store_profiles(fractions={"E1A": fractions}, origin=origin)
    world.readings({"2025-01": 0, "2026-01": 3960})
    bill("2025-12")
    assert quantities() == [620, 3340]


def test_an_accepted_estimate_settles_the_year_and_gives_way_to_a_later_reading():
    customer = yearly()
    world.readings({"2025-01": 1000})
    positions = Pricer(customer.pk).estimated_readings(Supply.objects.get().pk, day("2026-01"))
    assert positions == {"offtake_single": 7000}
    accept_estimate(connection=Connection.objects.get(), date=day("2026-01"), positions=positions, by=None)
    assert bill("2025-12")[0].lines.get(component="supply").is_estimated
    world.readings({"2026-01-11": 4750})
    bill("2025-12")
    assert quantities() == [6000, -2350]


def test_a_monthly_reading_taken_late_is_spread_by_day():
    world.customer()
    world.readings({"2025-01": 0, "2025-02-03": 330, "2025-03": 1000})
    bill("2025-02")
    assert quantities() == [310, 690]


def test_an_exchange_adds_up_both_meters_each_with_its_factor():
    world.customer()
    world.readings({"2025-01": 9000})
    ends = {"closing": {"offtake_single": Decimal(9400)}, "opening": {"offtake_single": Decimal(5)}}
    exchange_meter(connection=Connection.objects.get(), date=day("2025-01-15"), factor=Decimal(40), by=None, **ends)
    world.readings({"2025-02": 20})
    bill("2025-01")
    assert quantities() == [400 + 15 * 40]


def test_an_exchange_on_the_edge_of_a_month():
    world.customer()
    world.readings({"2025-01": 9000})
    ends = {"closing": {"offtake_single": Decimal(9400)}, "opening": {"offtake_single": Decimal(5)}}
    exchange_meter(connection=Connection.objects.get(), date=day("2025-02"), by=None, **ends)
    world.readings({"2025-03": 20})
    bill("2025-02")
    assert quantities() == [400, 15]


@pytest.mark.parametrize(
    ("digits", "before", "after", "marked", "volume"),
    [
        (5, 99_900, 150, False, 250),
        (5, 80_000, 30_000, True, 50_000),
        (5, 80_000, 79_000, False, None),
        (None, 99_900, 150, False, None),
    ],
)
def test_a_fall_is_a_rollover_only_when_the_digits_explain_it(digits, before, after, marked, volume):
    world.customer()
    save_meter(meter=Meter(connection=Connection.objects.get(), installed_date=day("2020-01"), digits=digits), by=None)
    world.readings({"2025-01": before})
    world.readings({"2025-02": after}, rolled_over=marked)
    bill("2025-01")
    assert quantities() == ([volume] if volume else [])
    assert [hold.reason for hold in Hold.objects.all()] == ([] if volume else ["falling_register"])


def test_a_two_register_meter_serves_a_single_tariff():
    world.customer()
    world.monthly_readings([300], register="offtake_normal")
    world.monthly_readings([200], register="offtake_off_peak")
    bill("2025-01")
    assert quantities() == [500]


def test_a_feed_in_register_needs_no_reading_before_feed_in_began():
    world.customer(contract(connection(feed_in_since="2025-02-10")))
    world.monthly_readings([100, 100])
    world.readings({"2025-02-10": 0, "2025-03": 50}, register="feed_in_single")
    bill("2025-02")
    assert quantities("feed_in") == [-50]
