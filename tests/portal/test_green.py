from datetime import date
from decimal import Decimal

import numpy as np

from billing.models import CustomerRequest
from core.periods import Period
from market.operations.power_prices import store_power_prices
from portal.customer.views import green
from tests.portal import world
from tests.portal.conftest import Portal
from tests.portal.world import NEIGHBOUR


def test_the_gvo_year_goes_from_open_to_certified(portal):
    position = portal.get("green", year=2025).context["position"]
    assert (position["needed"], position["cancelled"], position["is_closed"]) == (36, 0, False)
    world.certify("K1", 36)
    position = portal.get("green", year=2025).context["position"]
    assert (position["cancelled"], position["is_closed"]) == (36, True)
    assert "Green certificate 2025" in portal.text("green")
    assert "Wind,Netherlands,35.04" in portal.text("scope2", 2025)


def test_a_large_customer_asks_for_the_hourly_match_once(portal, monkeypatch):
    monkeypatch.setattr(green, "_MOST_CONNECTIONS_UNASKED", 1)
    assert "Calculate 2025" in portal.text("match", year=2025)
    portal.get("match", year=2025, calculate=1)
    # 40 Wh fed in against 1,100 Wh taken, in every quarter-hour.
    assert portal.get("match", year=2025).context["percent"] == Decimal("3.6")


def test_a_strike_price_is_tried_and_then_requested(client, supplier):
    day = world.quarters(Period(date(2025, 6, 1), date(2025, 6, 2)))
    with world.delivery("power") as entry:
        store_power_prices(quarters=day, prices=np.full(96, -100_000), origin=entry)
    portal = Portal(client, world.member("K2"), "K2")
    assert NEIGHBOUR in portal.text("curtailments")

    def avoided(strike_price):
        return portal.get("curtailment", NEIGHBOUR, strike_price=strike_price).context["outcome"].avoided

    # 96 × 111 Wh at € −100 less the fee of € 16.50 a MWh.
    assert (avoided("-20"), avoided("-150")) == (Decimal("1.24"), 0)
    assert portal.post("curtailment", NEIGHBOUR, strike_price="NaN").context["form"].errors
    portal.post("curtailment", NEIGHBOUR, strike_price="-20.5")
    assert CustomerRequest.objects.get(kind="strike_price").details == {"strike_price": "-20.5"}
