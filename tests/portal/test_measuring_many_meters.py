"""The portal measures steady meters in bulk. That must never differ from how an invoice measures them."""

from datetime import date, timedelta
from decimal import Decimal
from random import Random

import numpy as np

from billing.consumption.months import year_usage
from billing.consumption.read import Meters
from billing.consumption.spans import Span
from billing.consumption.steady import SteadyMeters
from contracts.models import Connection
from core.periods import Period
from metering.models import Meter, Reading
from metering.operations.profiles import store_profiles
from tests.contracts.portfolios import ean
from tests.portal import world

DAYS = list(Period(date(2024, 11, 1), date(2026, 3, 1)).dates())
FIRSTS = [day for day in DAYS if day.day == 1]
REGISTERS = [
    ["gas"],
    ["offtake_single"],
    ["offtake_single", "feed_in_single"],
    ["offtake_normal", "offtake_off_peak", "feed_in_normal", "feed_in_off_peak"],
    ["offtake_normal", "offtake_off_peak", "offtake_single", "feed_in_normal", "feed_in_single"],
    [],
]


def made_up_spans(random, number, origin):
    registers = random.choice(REGISTERS)
    gas = registers == ["gas"]
    connection = Connection.objects.create(ean=ean(number), commodity="gas" if gas else "electricity")
    if random.random() < 0.4:
        installed = random.choice([DAYS[0], DAYS[0], random.choice(DAYS)])
        factor = Decimal(random.choice(["1", "40", "0.333333"]))
        Meter.objects.create(connection=connection, installed_date=installed, factor=factor, digits=9)
    readings = []
    for register in registers:
        position = Decimal(10**6)
        for day in sorted({*random.sample(FIRSTS, random.choice([0, 4, 16])), *random.sample(DAYS, 2)}):
            position += Decimal(random.randrange(-(10**5), 10**7)).scaleb(-3)
            marks = {"is_estimate": random.random() < 0.005, "origin": origin}
            readings.append(Reading(connection=connection, register=register, date=day, position=position, **marks))
    Reading.objects.bulk_create(readings)
    cut = random.choice(DAYS)
    return [
        Span(
            connection_id=connection.pk,
            period=period,
            gas=gas,
            metering=random.choice(["monthly", "yearly"]),
            hours="07-23",
            gas_factor=Decimal(random.choice(["1", "1.0235"])),
            runs_backwards=random.random() < 0.05,
            profile=random.choice(["", "e1a", "E1B", "unloaded"]),
            feed_in_since=random.choice([None, random.choice(DAYS)]),
        )
        for period in (Period(DAYS[0] - timedelta(days=9), cut), Period(cut, date.max))
    ]


def test_measuring_in_bulk_gives_what_an_invoice_would(db, monkeypatch):
    random = Random(1)
    weights = {day: Decimal(random.randrange(10**6)).scaleb(-8) for day in DAYS}
    with world.delivery("profiles") as origin:
        store_profiles(fractions={"E1A": weights, "E1B": dict(list(weights.items())[100:300])}, origin=origin)
    with world.delivery("readings") as origin:
        spans = [span for number in range(1, 121) for span in made_up_spans(random, number, origin)]
    steady = Meters(spans).steady
    assert len(spans) / 2 < sum(map(steady.can_measure, spans)) < len(spans)

    in_bulk = {year: year_usage(spans, year) for year in (2024, 2025, 2026)}
    monkeypatch.setattr(SteadyMeters, "can_measure", lambda *_: False)
    for year, usage in in_bulk.items():
        assert usage.total(due_before=date.max).feed_in
        np.testing.assert_array_equal(usage.cells, year_usage(spans, year).cells)
