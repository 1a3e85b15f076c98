"""Builders for tests. Everything goes in through the product's own operations."""

from collections import defaultdict
from datetime import date
from decimal import Decimal

import numpy as np

from billing.models import Invoice, InvoiceLine, RunItem
from billing.operations import runs
from contracts.models import Connection, Customer
from contracts.portfolio import store_portfolio
from core.dutch_calendar import first_quarter
from core.ean import with_check_digit
from core.import_log import logged_import
from core.periods import Period
from market.models import DayPrice
from market.operations.day_prices import store_day_prices
from market.operations.power_prices import store_power_prices
from metering.models import Reading
from metering.months import Intervals
from metering.operations.intervals import store_intervals
from metering.operations.readings import store_readings

TERMS = {
    "fixed": {
        "fixed_fee": "6",
        "prices": [
            {
                "from": "2021-01-01",
                "single": "0.10",
                "normal": "0.14",
                "off_peak": "0.12",
                "gas": "0.50",
                "feed_in": "0.04",
            }
        ],
    },
    "marktvast": {
        "fixed_fee": "25",
        "markup": {"normal": "0.012", "off_peak": "0.009", "single": "0.01", "gas": "0.035"},
    },
    "duurzaamplus": {
        "fixed_fee": "15",
        "markup": {"normal": "0.008", "off_peak": "0.006", "gas": "0.03"},
        "feed_in_markup": {"normal": "-0.02", "off_peak": "-0.018", "spot": "-0.01"},
        "single_normal_share": "0.45",
        "gvo_price": "4.25",
        "gvo_handling_fee": "0.35",
    },
    "dynamic": {"fixed_fee": "6", "purchase_fee": "0.02", "gvo_premium": "0.003"},
}


def day(text):
    return text if isinstance(text, date) else date.fromisoformat(text if len(text) > 7 else f"{text}-01")


def ean(number=1):
    return with_check_digit(f"871{number:014}")


def connection(number=1, **fields):
    defaults = {"commodity": "electricity", "size": "large", "metering": "monthly", "annual_volume": "120000"}
    return {"ean": ean(number), **defaults, **fields}


def contract(*connections, product="fixed", reference="C1", start="2025-01-01", end="2026-12-31", terms=None, **fields):
    """`terms` are laid over the product's TERMS; None leaves one out."""
    merged = {**TERMS[product], **(terms or {})}
    if product == "fixed" and "prices" not in (terms or {}):
        merged["prices"] = [{**TERMS["fixed"]["prices"][0], "from": start[:8] + "01"}]
    return {
        "reference": reference,
        "product": product,
        "start": start,
        "end": end,
        "terms": {name: value for name, value in merged.items() if value is not None},
        "connections": list(connections) or [connection()],
        **fields,
    }


def customer(*contracts, number="K1", correct=False, **fields):
    """Creates the customer, or updates it as importing a portfolio again would."""
    entry = {
        "number": number,
        "name": f"Voorbeeldbedrijf {number} B.V.",
        "kvk": "90000001",
        "vat_id": "NL800000018B01",
        "email": f"{number.lower()}@example.com",
        "address": {"street": "Voorbeeldweg 1", "postcode": "1234 AB", "city": "Voorbeeldstad"},
        "contracts": list(contracts) or [contract()],
        **fields,
    }
    store_portfolio({"customers": [entry]}, by=None, correct=correct)
    return Customer.objects.get(number=number)


def readings(positions, *, number=1, register="offtake_single", **flags):
    """`positions` by date, written as 2025-01-31 or, for the first of a month, as 2025-01."""
    where = Connection.objects.get(ean=ean(number))
    rows = [
        Reading(connection=where, register=register, date=day(text), position=Decimal(position), **flags)
        for text, position in positions.items()
    ]
    with logged_import(kind="readings", file_name="test", by=None) as origin:
        store_readings(readings=rows, origin=origin)
    return origin


def monthly_readings(volumes, *, first="2025-01", **where):
    """Readings on the first of each month, from 0, that give these volumes."""
    months = Period(day(first), date(2100, 1, 1)).months()
    positions = [sum(volumes[:count]) for count in range(len(volumes) + 1)]
    return readings({month.start: position for position, month in zip(positions, months, strict=False)}, **where)


def intervals(start, end, *, offtake=10_000, feed_in=0, number=1, hourly=False):
    """Wh per interval from `start` up to `end`: one figure for all, or an array."""
    where = Connection.objects.get(ean=ean(number))
    first, last = (first_quarter(day(edge), gas=where.is_gas) for edge in (start, end))
    quarters = np.arange(first, last, 4 if hourly else 1)
    offtake, feed_in = (None if v is None else np.resize(np.int64(v), len(quarters)) for v in (offtake, feed_in))
    with logged_import(kind="intervals", file_name="test", by=None) as origin:
        store_intervals(series=[Intervals(where, quarters, offtake, feed_in, hourly=hourly)], origin=origin)
    return origin


def power_prices(start, end, price=80_000):
    """Thousandths of a €/MWh per quarter-hour: one figure for all, or a pattern that repeats."""
    quarters = np.arange(first_quarter(day(start)), first_quarter(day(end)))
    with logged_import(kind="power", file_name="test", by=None) as origin:
        store_power_prices(quarters=quarters, prices=np.resize(np.int64(price), len(quarters)), origin=origin)
    return origin


def futures(year=2025, *, base="80", peak="100", ttf="36", skip=()):
    """Constant prices on every weekday of the year before delivery."""
    weekdays = [each for each in Period.year(year - 1).dates() if each.weekday() < 5 and each not in skip]
    rows = [
        DayPrice(product=product, delivery_year=year, date=each, price=Decimal(price))
        for product, price in (("power_base", base), ("power_peak", peak), ("ttf", ttf))
        for each in weekdays
    ]
    with logged_import(kind="futures", file_name="test", by=None) as origin:
        store_day_prices(prices=rows, origin=origin)
    return origin


def bill(month, *, issue=True, by=None, accept_warnings=True):
    """Runs billing in this process, without PDFs, and returns the documents that it drafted or issued."""
    run = runs.create_run(day(month), by=by, issue=issue, accept_warnings=accept_warnings, make_documents=False)
    runs.complete_in_process(run)
    assert not list(run.items.filter(outcome=RunItem.Outcome.FAILED).values_list("message", flat=True))
    return list(Invoice.objects.filter(run_items__run=run).order_by("id"))


def invoiced(**filters):
    """Everything issued so far, by component, leaving out what adds up to nothing."""
    totals = defaultdict(Decimal)
    for line in InvoiceLine.objects.filter(invoice__number__isnull=False, **filters):
        totals[line.component] += line.amount
    return {component: str(total) for component, total in totals.items() if total}
