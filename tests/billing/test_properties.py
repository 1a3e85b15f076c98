"""What must hold for any portfolio. The examples are seeded."""

from collections import defaultdict
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from itertools import pairwise
from random import Random

import numpy as np
import pytest
from django.db import transaction
from hypothesis import given
from hypothesis import strategies as st

from billing.models import BillingState, Hold, InvoiceLine
from billing.rating.inputs import Reading
from billing.rating.netting import Bucket, match
from billing.rating.readings import Dial
from billing.verification import verify_invoices
from core.periods import DAY, Period, add_months
from tests import world

START, LAST = date(2025, 1, 1), date(2026, 2, 1)
DAYS = Period(START, add_months(LAST, 1))


def random_customer(random):
    """One contract of any product, with connections that start, stop, feed in and cluster at random."""
    product = random.choice(list(world.TERMS))
    rhythms = ["telemetry"] if product == "dynamic" else ["telemetry", "monthly", "yearly"]
    shared = {"metering": random.choice(rhythms), "settlement_month": random.choice([1, 1, 4, 9])}
    connections = []
    for number in (1, 2):
        gas = product != "dynamic" and random.random() < 0.25
        start = START + DAY * random.choice([0, random.randrange(120)])
        fields = {"size": random.choice(["small", "large"]), "start": str(start), "annual_volume": "20000", **shared}
        if random.random() < 0.3:
            fields["supply_end"] = str(start + DAY * random.randrange(30, 280))
        if random.random() < 0.4:
            fields["tax_cluster"] = "hal"
        if gas:
            fields["commodity"] = "gas"
        else:
            fields.update(
                registers=random.choice(["single", "double"]), feed_in_since=random.choice([None, str(start)])
            )
        connections.append(world.connection(number, **fields))
    terms = {"volume_band": "charge", "capacity_price": "20"} if product == "marktvast" else {}
    world.customer(
        world.contract(*connections, product=product, terms=terms), small_business_scheme=random.random() < 0.3
    )
    world.power_prices(START, DAYS.end, [random.randrange(-50_000, 250_000) for _ in range(101)])
    if product in ("marktvast", "duurzaamplus"):
        world.futures(2025)
        world.futures(2026, base="70.5")
    for number, fields in enumerate(connections, 1):
        deliver(random.random(), number, fields, DAYS)
    return connections


def deliver(seed, number, fields, days, *, revised=False):
    """The same seed gives the same data. A revision changes `days` only."""
    random, feeds_in = Random(seed), fields.get("feed_in_since")
    if fields["metering"] == "telemetry":
        values = np.random.default_rng(int(seed * 2**32)).integers(0, 1500, (2, 97)) * (3 if revised else 1)
        return world.intervals(
            days.start, days.end, number=number, offtake=values[0], feed_in=values[1] * bool(feeds_in)
        )
    parts = ["normal", "off_peak"] if fields.get("registers") == "double" else ["single"]
    registers = [f"{way}_{part}" for way in ("offtake", "feed_in")[: 1 + bool(feeds_in)] for part in parts]
    for register in ["gas"] if fields["commodity"] == "gas" else registers:
        volumes = [random.randrange(100, 2500) for _ in DAYS.months()]
        world.monthly_readings(volumes, number=number, register=register)
    return None


def totals():
    found = defaultdict(Decimal)
    for line in InvoiceLine.objects.filter(invoice__number__isnull=False):
        found[line.ean, line.component, line.vat_rate] += line.amount
    return {key: amount for key, amount in found.items() if amount}


@contextmanager
def undone():
    with transaction.atomic():
        yield
        assert list(verify_invoices()) == []
        transaction.set_rollback(True)


@pytest.mark.parametrize("seed", range(12))
def test_billing_month_by_month_equals_billing_at_once(seed):
    random = Random(seed)
    random_customer(random)
    with undone():
        world.bill(LAST)
        at_once = totals()
    assert at_once and not Hold.objects.filter(supply__isnull=False)
    for month in DAYS.months():
        world.bill(month.start)
    assert totals() == at_once
    BillingState.objects.all().delete()
    assert world.bill(add_months(START, random.randrange(13))) == []


@pytest.mark.parametrize("seed", range(100, 108))
def test_a_revision_equals_having_known_it_and_its_undoing_nets_to_zero(seed):
    random = Random(seed)
    fields = random_customer(random)[0]
    data, revision = random.random(), random.random()
    days = Period.month(add_months(START, random.randrange(4, 13)))
    deliver(data, 1, fields, days)
    with undone():
        deliver(revision, 1, fields, days, revised=True)
        world.bill(LAST)
        known_at_once = totals()
    world.bill(LAST)
    original = totals()
    deliver(revision, 1, fields, days, revised=True)
    world.bill(add_months(START, random.randrange(13)))
    world.bill(LAST)
    assert totals() == known_at_once
    deliver(data, 1, fields, days)
    world.bill(LAST)
    assert totals() == original


volumes = st.integers(0, 10**7)


@given(st.lists(st.tuples(volumes, volumes), min_size=1, max_size=24))
def test_netting_conserves_kwh(pairs):
    buckets = [Bucket(position // 2, *pair) for position, pair in enumerate(pairs)]
    matches = match(buckets)
    assert sum(pair.volume for pair in matches) == min(map(sum, zip(*pairs, strict=True)))
    for position, bucket in enumerate(buckets):
        assert sum(pair.volume for pair in matches if pair.donor == position) <= bucket.feed_in
        assert sum(pair.volume for pair in matches if pair.receiver == position) <= bucket.offtake
        own = sum(pair.volume for pair in matches if pair.donor == pair.receiver == position)
        assert own == min(bucket.offtake, bucket.feed_in)


@given(st.dictionaries(st.integers(1, 364), volumes, max_size=4), volumes, st.sets(st.integers(1, 364), max_size=8))
def test_split_volumes_add_up(read_on, last, cuts):
    year, position = Period.year(2025), Decimal(0)
    rows = []
    for offset, rise in sorted({0: 0, **read_on, 365: last}.items()):
        position += Decimal(rise).scaleb(-3)
        rows.append(Reading(register="gas", date=START + DAY * offset, position=position))
    dial = Dial("ean", "gas", rows, ())
    edges = [START + DAY * offset for offset in sorted({0, *cuts, 365})]
    parts = [
        dial.measure(Period(*pair), lambda part, whole: (part.days, whole.days)).volume for pair in pairwise(edges)
    ]
    assert min(parts) >= 0
    assert sum(parts) == position * 1000 == dial.measure(year, None).volume
