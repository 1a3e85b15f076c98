from decimal import Decimal

import pytest

from billing.models import Hold, InvoiceLine
from billing.pricing import Alternative, Pricer
from core.import_log import logged_import
from core.periods import Period
from market.models import TaxRate
from market.operations.taxes import store_tax_rates
from tests import world
from tests.world import bill, connection, contract, invoiced

PRICES = {"single": "0.20", "normal": "0.14", "off_peak": "0.12", "feed_in": "0.10"}


def solar_customer(*, start="2025-01-01", prices=None, terms=None, product="fixed", kor=False, **fields):
    fields = {"size": "small", "metering": "yearly", "annual_volume": "2800", "feed_in_since": start, **fields}
    terms = {"prices": prices or [{"from": start, **PRICES}], **(terms or {})} if product == "fixed" else terms
    deal = contract(connection(**fields), product=product, start=start, end="2030-12-31", terms=terms)
    return world.customer(deal, small_business_scheme=kor)


def yearly_volumes(**volumes):
    for register, volume in volumes.items():
        world.readings({"2025-01": 0, "2026-01": volume}, register=register)


def tax_tables_like_2026(*years):
    rows = TaxRate.objects.filter(year=2026, is_current=True).values(
        "commodity", "regime", "levy", "lower_limit", "rate"
    )
    with logged_import(kind="taxes", file_name="test", by=None) as origin:
        store_tax_rates(rates=[TaxRate(year=year, **row) for year in years for row in rows], origin=origin)


def test_netting_terms_example_3_1_leaves_600_kwh_to_pay():
    solar_customer(registers="double")
    yearly_volumes(offtake_normal=1500, offtake_off_peak=1300, feed_in_normal=2000, feed_in_off_peak=200)
    (invoice,) = bill("2025-12")
    netted = {line.detail: line.quantity for line in invoice.lines.filter(component="netting")}
    assert netted == {"normal": -1500, "off_peak": -700}
    assert invoice.lines.get(component="energy_tax").quantity == 600
    assert "feed_in" not in invoiced()


def test_netting_terms_example_3_2_pays_for_a_surplus_of_700_kwh():
    solar_customer(registers="double")
    yearly_volumes(offtake_normal=1500, offtake_off_peak=1300, feed_in_normal=3000, feed_in_off_peak=500)
    bill("2025-12")
    assert invoiced() == {
        "supply": "366.00",
        "netting": "-366.00",
        "feed_in": "-70.00",
        "fixed": "72.00",
        "tax_reduction": "-524.95",
    }


def test_a_surplus_cancels_another_price_period_at_that_periods_tariff():
    solar_customer(prices=[{"from": "2025-01-01", **PRICES}, {"from": "2025-07-01", **PRICES, "single": "0.30"}])
    world.readings({"2025-01": 0, "2025-07": 100, "2026-01": 1100})
    world.readings({"2025-01": 0, "2025-07": 600, "2026-01": 600}, register="feed_in_single")
    bill("2025-12")
    assert invoiced()["netting"] == "-170.00"


def test_billed_monthly_feed_in_is_credited_until_the_settlement_nets_it():
    solar_customer(metering="monthly")
    world.monthly_readings([100] * 12)
    world.monthly_readings([0] * 5 + [900] + [0] * 6, register="feed_in_single")
    bill("2025-11")
    assert (invoiced()["feed_in"], "netting" in invoiced()) == ("-90.00", False)
    bill("2025-12")
    assert (invoiced()["netting"], invoiced()["energy_tax"]) == ("-180.00", "30.46")
    assert not {"feed_in", "tax_advance"} & set(invoiced())
    assert bill("2025-06") == []


def test_an_earlier_month_run_after_a_settlement_made_in_one_go_bills_nothing():
    solar_customer(metering="monthly")
    world.monthly_readings([100] * 12)
    world.monthly_readings([100] * 12, register="feed_in_single")
    bill("2025-12")
    world.customer(contract(connection(2), reference="C2"))
    solar_customer(metering="monthly", annual_feed_in="5")
    assert bill("2025-06") == []


def test_a_customer_who_waived_netting_pays_tax_on_all_offtake():
    solar_customer(terms={"netting": "none"})
    yearly_volumes(offtake_single=1000, feed_in_single=400)
    bill("2025-12")
    assert (invoiced()["energy_tax"], invoiced()["feed_in"], "netting" in invoiced()) == ("101.54", "-40.00", False)


def test_a_meter_that_runs_backwards_shows_the_surplus_as_a_fall():
    solar_customer(runs_backwards=True)
    world.readings({"2025-01": 5000, "2026-01": 4300})
    bill("2025-12")
    assert (invoiced()["feed_in"], "supply" in invoiced()) == ("-70.00", False)


def test_under_the_small_business_scheme_feed_in_has_no_vat_but_netting_does():
    solar_customer(kor=True)
    yearly_volumes(offtake_single=1000, feed_in_single=1500)
    lines = bill("2025-12")[0].lines.filter(component__in=["netting", "feed_in"])
    assert [(line.vat_rate, line.vat_category, line.is_self_billed) for line in lines] == [
        (21, "S", False),
        (0, "E", True),
    ]


def test_netting_stops_at_the_turn_of_2027_and_the_settlement_waits_for_the_tax_table():
    solar_customer(
        start="2026-07-01",
        settlement_month=7,
        advance="10",
        prices=[{"from": "2026-07-01", **PRICES, "feed_in": "0.03"}],
    )
    world.readings({"2026-07": 0, "2027-01": 1000, "2027-07": 2000})
    world.readings({"2026-07": 0, "2027-01": 1500, "2027-07": 1900}, register="feed_in_single")
    bill("2027-06")
    assert (invoiced(), Hold.objects.get().reason) == ({"advance": "120.00"}, "missing_tax")
    tax_tables_like_2026(2027)
    bill("2027-06")
    # 500 kWh of 2026 at the contract's 0.03, and 400 kWh of 2027 at half of 0.20.
    assert (invoiced()["netting"], invoiced()["feed_in"], invoiced()["energy_tax"]) == ("-200.00", "-55.00", "91.61")


@pytest.mark.parametrize(
    ("year", "price", "feed_in"),
    # 2976 kWh. The contract pays the price less 0.014; offtake costs the price plus 0.02.
    [
        (2027, 100_000, "-255.94"),
        (2027, 20_000, "-59.52"),
        (2027, -50_000, None),
        (2030, 20_000, "-17.86"),
        (2030, 0, None),
    ],
)
def test_from_2027_dynamic_feed_in_has_a_floor(year, price, feed_in):
    tax_tables_like_2026(year)
    solar_customer(product="dynamic", metering="telemetry", start=f"{year}-01-01")
    world.intervals(f"{year}-01", f"{year}-02", feed_in=1000)
    world.power_prices(f"{year}-01", f"{year}-02", price)
    bill(f"{year}-01")
    assert invoiced().get("feed_in") == feed_in
    assert InvoiceLine.objects.get(component="feed_in").quantity == -2976


def test_the_same_year_under_another_offer_and_without_netting():
    customer = solar_customer(advance="10")
    yearly_volumes(offtake_single=1000, feed_in_single=1000)
    pricer, year = Pricer(customer.pk), Period.year(2025)
    dearer = Alternative("fixed", {"fixed_fee": Decimal(10)}, {"single": Decimal("0.5"), "feed_in": Decimal(0)})
    now = pricer.settled(year).net
    assert now == Decimal("72.00") - Decimal("524.95")
    assert pricer.settled(year, alternative=dearer).net - now == 48
    assert pricer.settled(year, after_netting_ends=True).net - now == Decimal("201.54")


@pytest.mark.parametrize(
    ("since", "netting"),
    [
        ("2025-04-01", "-457.00"),  # 273 days of 10 kWh at 0.10, and 92 at 0.20
        ("2025-10-01", "-730.00"),  # None of it can fall in a stretch that ends before feed-in began.
    ],
)
def test_feed_in_between_two_readings_is_spread_by_day_wherever_it_began(since, netting):
    prices = [{"from": "2025-01-01", **PRICES, "single": "0.10"}, {"from": "2025-10-01", **PRICES}]
    solar_customer(prices=prices, feed_in_since=since)
    world.readings({"2025-01": 0, "2026-01": 36_500})
    world.readings({"2025-01": 0, "2026-01": 3650}, register="feed_in_single")
    bill("2025-12")
    assert invoiced()["netting"] == netting
