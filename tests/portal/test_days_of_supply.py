from datetime import date

import pytest

from core.periods import Period
from tests.contracts.portfolios import connection, contract, customer, ean, store
from tests.portal import world
from tests.portal.conftest import Portal
from tests.portal.test_consumption import rows, series


@pytest.fixture
def moved(db):
    """One connection passes from K1 to K2 on 16 June. K1 used 1 kWh a quarter-hour, K2 uses 7."""
    store(
        customer(contract(connection(1, supply_end="2025-06-15"), product="fixed")),
        customer(contract(connection(1, start="2025-06-16"), reference="C2", product="fixed"), number="K2"),
    )
    world.measure(ean(1), 1000, period=Period(date(2025, 6, 1), date(2025, 6, 16)))
    world.measure(ean(1), 7000, period=Period(date(2025, 6, 16), date(2025, 8, 1)))


@pytest.mark.parametrize(("number", "days", "each"), [("K1", 15, 1000), ("K2", 46, 7000)])
def test_a_customer_sees_only_their_own_days_of_a_connection(client, moved, number, days, each):
    portal = Portal(client, world.member(number), number)
    year = portal.get("usage-year", 2025).context
    assert (year["usage"].offtake, year["peak"]) == (days * 96 * each, 4 * each)
    assert portal.get("usage-month", 2025, 6).context["usage"].offtake == 15 * 96 * each
    drawn = portal.get("usage-heat-map", 2025).context["heat_map"].drawing["days"]
    assert {value for day in drawn for value in day} == {None, 4 * each}
    volumes = {row[2] for row in rows(portal.get("usage-intervals", "2025-06-01", "2025-07-31"))[1:]}
    assert volumes == {f"{each // 1000}.000"}


def test_missing_data_is_a_gap_until_it_comes_in(client, moved):
    portal = Portal(client, world.member())
    response = portal.get("usage-year", 2025)
    assert series(response)["Offtake, normal"][4] is None
    assert response.context["charts"][0].gaps == {0, 1, 2, 3, 4}
    assert "Meter data is missing for one connection" in portal.text("overview")

    world.measure(ean(1), 500, period=Period(date(2025, 5, 1), date(2025, 5, 11)), estimated=True)
    may = portal.get("usage-month", 2025, 5).context["charts"][0]
    assert (may.estimated, may.gaps) == (set(range(10)), set(range(10, 31)))
    assert portal.get("usage-year", 2025).context["usage"].offtake == 15 * 96_000 + 10 * 48_000
