"""A small supplier with round numbers, so that a test can work out what a page must show."""

from datetime import date
from decimal import Decimal

import numpy as np
from django.utils import timezone

from billing.operations.runs import create_run, process_item
from contracts.models import Connection, Customer
from contracts.operations.offers import save_offer
from core.dutch_calendar import first_quarter
from core.import_log import logged_import
from core.periods import Period
from gvo.models import Movement
from gvo.operations.closing import close_year
from gvo.operations.ledger import record_movement
from market.models import DayPrice
from market.operations.day_prices import store_day_prices
from market.operations.power_prices import store_power_prices
from metering.models import Reading
from metering.months import Intervals
from metering.operations.intervals import store_intervals
from metering.operations.readings import store_readings
from portal.accounts.models import Membership, User
from tests.contracts.portfolios import connection, contract, customer, ean, store

TODAY = "2026-03-12T10:00:00+01:00"
MEASURED = Period(date(2025, 1, 1), date(2026, 3, 11))
OFFICE, SOLAR, SHED, BOILER, NEIGHBOUR = (ean(number) for number in (1, 2, 3, 4, 9))
PRICES = {
    "from": "2025-01-01",
    "normal": "0.20",
    "off_peak": "0.10",
    "single": "0.20",
    "gas": "0.50",
    "feed_in": "0.05",
}
FIXED = {"fixed_fee": "10", "prices": [PRICES]}


def delivery(kind):
    return logged_import(kind=kind, file_name="test", by=None)


def quarters(period, gas=False):
    return np.arange(first_quarter(period.start, gas=gas), first_quarter(period.end, gas=gas))


def measure(code, offtake, feed_in=None, period=MEASURED, **options):
    """The same number of Wh in every quarter-hour, or of thousandths of a Nm³ in every hour."""
    meter = Connection.objects.get(ean=code)
    starts = quarters(period, meter.is_gas)[:: 4 if meter.is_gas else 1]
    columns = [None if value is None else np.full(len(starts), value) for value in (offtake, feed_in)]
    with delivery("intervals") as entry:
        store_intervals(series=[Intervals(meter, starts, *columns, hourly=meter.is_gas, **options)], origin=entry)


def read(code, positions, register="offtake_single"):
    meter = Connection.objects.get(ean=code)
    rows = [
        Reading(connection=meter, register=register, date=day, position=Decimal(at)) for day, at in positions.items()
    ]
    with delivery("readings") as entry:
        store_readings(readings=rows, origin=entry)


def publish_prices(period=MEASURED):
    """Day-ahead power at € 80/MWh; futures at 90 for base, 110 for peak and 36 for gas."""
    with delivery("power") as entry:
        starts = quarters(period)
        store_power_prices(quarters=starts, prices=np.full(len(starts), 80_000), origin=entry)
    days = [day for day in Period(date(2024, 1, 1), period.end).dates() if day.weekday() < 5]
    prices = {"power_base": 90, "power_peak": 110, "ttf": 36}
    rows = [
        DayPrice(product=product, delivery_year=day.year + 1, date=day, price=Decimal(price))
        for day in days
        for product, price in prices.items()
    ]
    with delivery("futures") as entry:
        store_day_prices(prices=rows, origin=entry)


def bill(year, month, issue=True):
    run = create_run(date(year, month, 1), by=None, issue=issue, accept_warnings=True, make_documents=False)
    for item in run.items.order_by("customer__number"):
        process_item(item.pk)
    assert not run.items.filter(outcome="failed").exists()


def certify(number, needed):
    """Buy and cancel the GvOs of 2025, and close the year."""
    owner, today = Customer.objects.get(number=number), timezone.localdate()
    lot = {"technology": "wind", "country": "NL", "production_month": date(2025, 12, 1), "price": Decimal(2)}
    for kind, fields in (("purchased", lot), ("cancelled", {"delivery_year": 2025})):
        movement = Movement(date=today, kind=kind, customer=owner, quantity=needed, reference=number + kind, **fields)
        record_movement(movement=movement, by=None)
    close_year(customer=owner, year=2025, issue=True, by=None, today=today)


def member(number="K1", role="manage", email=None):
    user, _ = User.objects.get_or_create(email=email or f"{role}@{number.lower()}.example")
    Membership.objects.create(user=user, customer=Customer.objects.get(number=number), role=role)
    return user


def offer(name, product, **terms):
    return save_offer(values={"name": name, "product": product, "start_date": date(2026, 1, 1), **terms}, by=None)


def build():
    """K1 has an office and a boiler under MarktVast, and a fixed price for solar panels and a shed. K2 is next door."""
    small = {"size": "small", "annual_volume": "3504"}
    store(
        customer(
            contract(
                connection(1, registers="double", annual_volume="35040", site_name="Office", group="North"),
                connection(4, commodity="gas", annual_volume="8760", site_name="Boiler", group="North"),
                end="2027-12-31",
                terms={"gvo_price": "4", "gvo_handling_fee": "1"},
            ),
            contract(
                connection(2, **small, feed_in_since="2025-01-01", annual_feed_in="1401.6", site_name="Solar roof"),
                connection(3, **small, metering="yearly", advance="100", site_name="Shed <b>=1+1"),
                reference="C2",
                product="fixed",
                terms=FIXED,
            ),
        ),
        customer(
            contract(
                connection(9, feed_in_since="2025-01-01", site_name="Secret works"),
                reference="C9",
                product="dynamic",
                terms={"gvo_price": "4"},
            ),
            number="K2",
            name="Buurman B.V.",
        ),
    )
    publish_prices()
    measure(OFFICE, 1000)
    measure(BOILER, 1000)
    measure(SOLAR, 100, 40)
    measure(NEIGHBOUR, 7777, 111)
    read(SHED, {date(2025, 1, 1): 1000, date(2026, 1, 1): 4650})
    offer("Steady", "fixed", normal="0.15", off_peak="0.15", single="0.15", gas="0.40", feed_in="0.05")
    offer("By the hour", "dynamic", purchase_fee="0.02")
    bill(2026, 1)
    bill(2026, 2)
