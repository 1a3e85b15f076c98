"""Customers whose invoices together hold every kind of line. Each story returns the documents worth looking at."""

from decimal import Decimal

import numpy as np

from billing.models import Component
from billing.operations.charges import add_charge
from billing.operations.crediting import credit_invoice
from billing.operations.gvo_settlement import draft_gvo_settlement
from billing.operations.issuing import issue_draft
from billing.rating.gvo import GvoClosing
from contracts.models import Connection
from core.import_log import logged_import
from market.models import TaxRate
from market.operations.taxes import store_tax_rates
from metering.models import Meter
from metering.operations.meters import exchange_meter, save_meter
from tests import world
from tests.world import bill, connection, contract, day

ALL = []
# Thousandths of a €/MWh. Their hourly means need rounding, and some are below zero.
PRICES = [81_237, 120_004, -15_018, 33_333, 250_001, -90_555, 7]


def story(function):
    ALL.append(function)
    return function


def customer(*contracts, language="en", **fields):
    return world.customer(*contracts, language=language, **fields)


def one_month(**fields):
    customer(**fields)
    world.monthly_readings([1000])
    return bill("2025-01")[0]


def taxes_for_2027():
    rows = TaxRate.objects.filter(year=2026, is_current=True).values(
        "commodity", "regime", "levy", "lower_limit", "rate"
    )
    with logged_import(kind="taxes", file_name="test", by=None) as origin:
        store_tax_rates(rates=[TaxRate(year=2027, **row) for row in rows], origin=origin)


@story
def revised_quarter_hours():
    """MarktVast on telemetry, over the change of the clock, and then less offtake than was billed."""
    site = connection(metering="telemetry", registers="double", feed_in_since="2025-03-28", start="2025-03-28")
    customer(contract(site, product="marktvast"))
    world.futures(base="80.123", peak="100.457")
    world.intervals("2025-03-28", "2025-04", offtake=[10_001, 23_456, 7], feed_in=[0, 1234])
    first = bill("2025-03")
    world.intervals("2025-03-31", "2025-04", offtake=1000, feed_in=[0, 1234])
    return first + bill("2025-03")


@story
def revised_prices():
    """A very large volume at hourly means, and then other prices alone."""
    site = connection(metering="telemetry", feed_in_since="2025-01-29", start="2025-01-29", annual_volume="900000000")
    customer(contract(site, product="dynamic"))
    world.intervals("2025-01-29", "2025-02", offtake=[25_000_001, 19_999_999, 7], feed_in=[0, 0, 5000])
    world.power_prices("2025-01-29", "2025-02", PRICES)
    first = bill("2025-01")
    world.power_prices("2025-01-31", "2025-02", 45_678)
    return first + bill("2025-01")


@story
def negative_prices():
    site = connection(metering="telemetry", feed_in_since="2025-01-30", start="2025-01-30")
    customer(contract(site, product="dynamic", terms={"price_interval": "quarter"}), e_invoice_format="peppol")
    world.intervals("2025-01-30", "2025-01-31", offtake=4000, feed_in=900, hourly=True)
    world.intervals("2025-01-31", "2025-02", offtake=1000, feed_in=900)
    world.power_prices("2025-01-30", "2025-02", [-80_001, -40_002, -60_007])
    return bill("2025-01")


@story
def duurzaamplus():
    sites = [
        connection(1, registers="double"),
        connection(2, feed_in_since="2025-01-01"),
        connection(3, commodity="gas", gas_factor="0.9876"),
    ]
    customer(contract(*sites, product="duurzaamplus", terms={"gvo_credit": "monthly"}))
    world.futures(base="80.123", peak="100.457", ttf="36.789")
    world.monthly_readings([700], register="offtake_normal")
    world.monthly_readings([300], register="offtake_off_peak")
    world.monthly_readings([12_345], number=2)
    world.monthly_readings([2000], number=2, register="feed_in_single")
    world.monthly_readings([1234], number=3, register="gas")
    return bill("2025-01")


@story
def gvo_year():
    """Monthly credits, the year's settlement with a surplus sold, and a credit note for that."""
    (month,) = duurzaamplus()
    prices = {"price": Decimal("4.25"), "handling_fee": Decimal("0.35")}
    closing = GvoClosing(year=2025, needed=14, produced=21, sales=((3, Decimal(5)), (4, Decimal("2.10"))), **prices)
    settlement = issue_draft(draft_gvo_settlement(month.customer, closing, by=None), by=None, make_documents=False)
    return [settlement, credit_invoice(settlement, reason="Wrong year", by=None)]


@story
def yearly_settlement():
    """Advances, and a year over 1 January with netting and a surplus, under the small business scheme."""
    site = connection(size="small", metering="yearly", registers="double", settlement_month=7, annual_volume="2800")
    site |= {"feed_in_since": "2025-07-01", "annual_feed_in": "500"}
    customer(contract(site, start="2025-07-01"), small_business_scheme=True)
    advances = bill("2025-08")
    volumes = {"offtake_normal": 1000, "offtake_off_peak": 1800, "feed_in_normal": 2900, "feed_in_off_peak": 400}
    for register, volume in volumes.items():
        world.readings({"2025-07": 100, "2026-07": 100 + volume}, register=register)
    return advances + bill("2026-06")


@story
def netted_after_monthly_credits():
    site = connection(size="small", feed_in_since="2025-11-01", annual_volume="9000", annual_feed_in="1000")
    customer(contract(site, product="marktvast", start="2025-11-01", terms={"markup": None, "markup_percent": "7.5"}))
    world.futures()
    world.monthly_readings([900, 800], first="2025-11")
    world.monthly_readings([100, 50], first="2025-11", register="feed_in_single")
    world.power_prices("2025-11", "2026-01")
    return bill("2025-11") + bill("2025-12")


@story
def two_vat_rates_and_a_credit_note():
    customer(contract(connection(tax_cluster="hal"), connection(2, tax_cluster="hal"), start="2022-06-01"))
    world.monthly_readings([6001, 5003], first="2022-06")
    world.monthly_readings([2001, 77], first="2022-06", number=2)
    (invoice,) = bill("2022-07")
    return [invoice, credit_invoice(invoice, reason="Wrong address", by=None)]


@story
def floor_of_2027():
    taxes_for_2027()
    small = {"size": "small", "feed_in_since": "2027-01-30"}
    term = {"start": "2027-01-30", "end": "2027-12-31"}
    customer(
        contract(connection(1, **small), **term),
        contract(connection(2, metering="telemetry", **small), product="dynamic", reference="C2", **term),
    )
    for register in ("offtake_single", "feed_in_single"):
        world.readings({"2027-01-30": 0, "2027-02": 40}, register=register)
    world.intervals("2027-01-30", "2027-02", offtake=100, feed_in=1000, number=2)
    world.power_prices("2027-01-30", "2027-02", 20_000)
    return bill("2027-01")


@story
def gas_capacity():
    gas = connection(commodity="gas", metering="telemetry", capacity="100", start="2025-01-30", supply_end="2025-02-02")
    customer(contract(gas, product="marktvast", terms={"capacity_price": "24.10", "volume_band": "off"}))
    world.futures()
    world.intervals("2025-01-30", "2025-02-03", offtake=np.repeat([50_000, 150_500], 48), hourly=True)
    return bill("2025-01") + bill("2025-02")


@story
def outside_the_band():
    terms = {"product": "marktvast", "start": "2025-12-01", "terms": {"volume_band": "charge"}}
    customer(contract(connection(1), **terms), contract(connection(2), reference="C2", **terms))
    world.futures()
    world.monthly_readings([15_000], first="2025-12")
    world.monthly_readings([5000], first="2025-12", number=2)
    world.power_prices("2025-12", "2026-01", 100_000)
    return bill("2025-12")


@story
def odd_meters():
    backwards = connection(3, size="small", feed_in_since="2025-01-01", runs_backwards=True)
    customer(contract(connection(1), connection(2), backwards))
    first, second, _ = Connection.objects.all()
    save_meter(meter=Meter(connection=first, installed_date=day("2020-01"), digits=5), by=None)
    world.readings({"2025-01": 99_900, "2025-02": 150})
    world.readings({"2025-01": 500}, number=2)
    positions = {"closing": {"offtake_single": Decimal(700)}, "opening": {"offtake_single": Decimal(1)}}
    exchange_meter(connection=second, date=day("2025-01-15"), factor=Decimal(40), by=None, **positions)
    world.readings({"2025-02": "8.5"}, number=2)
    world.readings({"2025-01": 5000, "2025-02": 4300}, number=3)
    return bill("2025-01")


@story
def taken_over():
    opening = {"billed_from": "2025-11-01", "opening_offtake": "1000", "opening_feed_in": "200"}
    small = {"size": "small", "feed_in_since": "2025-01-01", **opening}
    customer(contract(connection(1, **small), connection(2, opening_tax_advances="40", **small)))
    for number in (1, 2):
        world.monthly_readings([100] * 2, first="2025-11", number=number)
        world.monthly_readings([250] * 2, first="2025-11", number=number, register="feed_in_single")
    return bill("2025-12")


@story
def by_hand():
    payer = one_month().customer
    workings = {"lines": ["1,000 kWh × markup € 0.012000 = € 12.00"]}
    fee = {"component": Component.TERMINATION, "contract": payer.contracts.get(), "workings": workings}
    add_charge(payer, amount=Decimal(12), description="Leaving early", reason="Terms", by=None, **fee)
    add_charge(payer, amount=Decimal(-50), description="Goodwill", reason="Secret", vat_rate=Decimal(0), by=None)
    return bill("2025-01")
