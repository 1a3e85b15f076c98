"""A made-up portfolio, stored through the product's own operations."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import cycle
from typing import Any

import numpy as np

from contracts.models import Connection
from contracts.portfolio import store_portfolio
from core.dutch_calendar import first_quarter
from core.ean import with_check_digit
from core.import_log import logged_import
from core.periods import Period
from core.series import Integers
from market.models import DayPrice
from market.operations.day_prices import store_day_prices
from market.operations.power_prices import store_power_prices
from metering.models import Reading
from metering.months import Intervals
from metering.operations.intervals import store_intervals
from metering.operations.readings import store_readings

YEAR = Period.year(2025)
# Connections per customer: ten on average, with most customers small.
CUSTOMER_SIZES = (1, 1, 1, 2, 2, 3, 5, 10, 25, 50)
_MARKUP = {"normal": "0.012", "off_peak": "0.009"}
TERMS: dict[str, dict[str, Any]] = {
    "marktvast": {"fixed_fee": "25", "markup": _MARKUP},
    "duurzaamplus": {"fixed_fee": "15", "markup": _MARKUP, "feed_in_markup": {"spot": "-0.0095"}, "gvo_price": "4.25"},
    "fixed": {
        "fixed_fee": "8",
        "prices": [{"from": "2025-01-01", "normal": "0.14", "off_peak": "0.12", "feed_in": "0.04"}],
    },
    "dynamic": {"fixed_fee": "6", "purchase_fee": "0.0165", "gvo_premium": "0.003", "price_interval": "quarter"},
}


def ean(number: int) -> str:
    return with_check_digit(f"8719{number:013}")


def annual_volume(number: int) -> int:
    return 40_000 + number * 7919 % 400_000


def has_solar(number: int) -> bool:
    return number % 2 == 0


def customer_sizes(connections: int) -> Iterator[int]:
    for size in cycle(CUSTOMER_SIZES):
        yield min(size, connections)
        if (connections := connections - size) <= 0:
            return


def store_customers(sizes: Sequence[int], products: Sequence[str] = tuple(TERMS), read: Collection[int] = ()) -> None:
    """All connections have telemetry, but those numbered in `read` are read monthly."""
    customers, first = [], 0
    for position, size in enumerate(sizes):
        # The product also moves on with each round of sizes, so that every size meets every product.
        product = products[(position + position // len(CUSTOMER_SIZES) * 3) % len(products)]
        connections = [
            {
                "ean": ean(number),
                "commodity": "electricity",
                "size": "large",
                "metering": "monthly" if number in read else "telemetry",
                "registers": "double",
                "annual_volume": annual_volume(number),
                "feed_in_since": "2025-01-01" if has_solar(number) and number not in read else None,
            }
            for number in range(first, first + size)
        ]
        first += size
        contract = {"reference": f"C{position}", "product": product, "start": "2025-01-01", "end": "2026-12-31"}
        customers.append(
            {
                "number": f"K{position:05}",
                "name": f"Voorbeeldbedrijf {position} B.V.",
                "kvk": "90000001",
                "vat_id": "NL800000018B01",
                "address": {"street": "Voorbeeldweg 1", "postcode": "1234 AB", "city": "Voorbeeldstad"},
                "contracts": [{**contract, "terms": TERMS[product], "connections": connections}],
            }
        )
    store_portfolio({"customers": customers}, by=None)


def quarters_of(period: Period) -> Integers:
    return np.arange(first_quarter(period.start), first_quarter(period.end))


def daylight(quarters: Integers) -> Any:
    return np.maximum(np.sin((quarters % 96 - 22) / 48 * np.pi), 0)


def day_ahead(period: Period) -> Integers:
    quarters = quarters_of(period)
    noise = np.random.default_rng(period.start.toordinal()).normal(0, 3000, len(quarters))
    return np.asarray((11_000 - 9000 * daylight(quarters) + noise), dtype=np.int64) * 10


def volumes(number: int, period: Period) -> tuple[Integers, Integers]:
    """Noisy daily shapes in Wh. One connection in five uses 15% more than it contracted, so some bands are passed."""
    quarters, random = quarters_of(period), np.random.default_rng([number, period.start.toordinal()])
    sun, mean = daylight(quarters), annual_volume(number) * 1000 / 35_040 * (1.15 if number % 5 == 0 else 1)
    offtake = mean * (0.68 + sun) * random.uniform(0.7, 1.3, len(quarters))
    feed_in = mean * sun * random.uniform(0, 1.5, len(quarters)) * has_solar(number)
    return offtake.astype(np.int64), feed_in.astype(np.int64)


def store_prices(period: Period) -> None:
    with logged_import(kind="power", file_name="benchmark", by=None) as origin:
        store_power_prices(quarters=quarters_of(period), prices=day_ahead(period), origin=origin)
    futures = [
        DayPrice(product=product, delivery_year=day.year + 1, date=day, price=Decimal(price + day.day))
        for day in Period(date(2024, 1, 1), date(2025, 12, 31)).dates()
        for product, price in (("power_base", 70), ("power_peak", 85))
        if day.weekday() < 5
    ]
    with logged_import(kind="futures", file_name="benchmark", by=None) as origin:
        store_day_prices(prices=futures, origin=origin)


def store_month(month: Period) -> None:
    series = (
        Intervals(connection, quarters_of(month), *volumes(int(connection.ean[4:17]), month))
        for connection in Connection.objects.filter(supplies__settings__metering="telemetry")
    )
    with logged_import(kind="intervals", file_name="benchmark", by=None) as origin:
        store_intervals(series=series, origin=origin)


def store_monthly_readings(period: Period) -> None:
    readings = [
        Reading(
            connection=connection,
            register=register,
            date=month.start,
            position=Decimal(annual_volume(int(connection.ean[4:17])) * (month.start - period.start).days // 730),
        )
        for connection in Connection.objects.filter(supplies__settings__metering="monthly")
        for register in ("offtake_normal", "offtake_off_peak")
        for month in period.months()
    ]
    with logged_import(kind="readings", file_name="benchmark", by=None) as origin:
        store_readings(readings=readings, origin=origin)
