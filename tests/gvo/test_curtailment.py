from decimal import Decimal

import numpy as np
import pytest

from billing.pricing import Pricer
from contracts.models import Supply
from contracts.operations.curtailment import agree_curtailment, end_curtailment
from contracts.queries.curtailment import curtailments_on, strike_price_on
from core.errors import Refused
from core.periods import Period
from gvo.queries.curtailment import feed_in_history, windows_below
from tests import world
from tests.world import day

pytestmark = pytest.mark.django_db
JUNE = Period.month(day("2025-06"))


def roof(product="duurzaamplus", **terms):
    """Under DuurzaamPlus it earns the day-ahead price less € 10 a MWh, and € 3.90 a GvO."""
    site = world.connection(metering="telemetry", feed_in_since="2025-06-01", start="2025-06-01")
    world.customer(world.contract(site, product=product, terms=terms))
    return Supply.objects.get()


def test_what_negative_prices_cost_and_what_a_strike_price_saves():
    supply = roof()
    world.intervals("2025-06", "2025-06-02", offtake=0, feed_in=125_000)
    # 3 MWh at each of these.
    world.power_prices("2025-06", "2025-07", [-50_000, 2_000, 8_000, 90_000])

    history = feed_in_history(supply, JUNE)

    assert (history.feed_in_mwh, history.quarters_missing) == (12, 29 * 96)
    assert (history.negative_mwh, history.negative_cost) == (9, 3 * (60 + 8 + 2))
    at_zero = history.outcome(Decimal(0))
    assert (at_zero.quarters, at_zero.avoided, at_zero.lost_gvo_income) == (24, 180, Decimal("11.70"))
    assert history.outcome(Decimal(-50)).saved == 0
    assert (history.best().strike_price, history.best().saved) == (Decimal("6.10"), Decimal("180.60"))


@pytest.mark.parametrize("interval", ["hour", "quarter"])
def test_no_strike_price_beats_the_best_and_the_amounts_are_those_of_the_invoice(interval):
    supply = roof("dynamic", price_interval=interval, gvo_price="3")
    random = np.random.default_rng(4)
    world.intervals("2025-06", "2025-07", offtake=0, feed_in=random.integers(0, 90_000, 2880))
    world.power_prices("2025-06", "2025-07", random.integers(-8_000, 12_000, 2880) * 10)
    history = feed_in_history(supply, JUNE)

    best = history.best()

    assert best.saved >= max(history.outcome(Decimal(price)).saved for price in range(-90, 130)) - Decimal("0.01")
    billed = Pricer(supply.contract.customer_id).owed(JUNE).by_component()["feed_in"]
    assert history.outcome(Decimal(1000)).avoided == billed


def test_with_good_prices_or_no_data_there_is_no_best_strike_price():
    supply = roof()
    assert feed_in_history(supply, JUNE).best() is None
    world.intervals("2025-06", "2025-06-03", offtake=0, feed_in=1_000)
    world.power_prices("2025-06", "2025-06-02")
    history = feed_in_history(supply, JUNE)
    assert (history.best(), history.negative_cost, history.quarters_missing) == (None, 0, 29 * 96)


def test_a_fixed_feed_in_tariff_is_not_exposed():
    assert feed_in_history(roof("fixed"), JUNE) is None


def test_tomorrows_quarter_hours_on_the_day_the_clocks_go_back():
    supply = roof()
    assert windows_below(supply, Decimal(0), day("2025-10-26")) is None
    prices = np.full(100, 50_000)
    prices[52:55], prices[55], prices[99] = [-1_000, -7_500, -10], 0, -1
    world.power_prices("2025-10-26", "2025-10-27", prices)

    windows = windows_below(supply, Decimal(0), day("2025-10-26"))

    assert [(f"{w.start:%H:%M}", f"{w.end:%H:%M}", w.quarters, str(w.lowest_price)) for w in windows] == [
        ("12:00", "12:45", 3, "-7.500"),
        ("23:45", "00:00", 1, "-0.001"),
    ]


def test_a_new_strike_price_takes_over_from_its_day():
    supply = roof()
    for start, price in (("2025-07", -5), ("2025-09", 3), ("2025-09", 4)):
        last = agree_curtailment(
            supply=supply, market="day_ahead", start_date=day(start), strike_price=Decimal(price), by=None
        )
    end_curtailment(agreement=last, end_date=day("2025-09-30"), by=None)

    days = ("2025-06-30", "2025-08-31", "2025-09-01", "2025-10-01")
    assert [strike_price_on(supply, day(each)) for each in days] == [None, -5, 4, None]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"market": "day_ahead"}, "needs a strike price"),
        ({"market": "imbalance", "reference": "Letter 7"}, "written consent"),
        ({"market": "imbalance", "consent_date": day("2025-06")}, "written consent"),
        ({"market": "imbalance", "consent_date": day("2025-07-02"), "reference": "Letter 7"}, "written consent"),
    ],
)
def test_curtailment_needs_a_price_or_consent_beforehand(fields, cause):
    supply = roof()
    with pytest.raises(Refused, match=cause):
        agree_curtailment(supply=supply, start_date=day("2025-07"), by=None, **fields)

    consent = {"market": "imbalance", "consent_date": day("2025-07"), "reference": "Letter 7"}
    agree_curtailment(supply=supply, start_date=day("2025-07"), by=None, **consent)
    assert [each.market for each in curtailments_on(supply, day("2025-07"))] == ["imbalance"]
