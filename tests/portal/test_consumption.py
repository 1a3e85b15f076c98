import csv
import io
from datetime import date
from decimal import Decimal

import pytest
from python_calamine import CalamineWorkbook

from core.periods import Period
from tests.contracts.portfolios import connection, contract, customer, ean, store
from tests.portal import world
from tests.portal.conftest import Portal
from tests.portal.world import BOILER, OFFICE, SHED, SOLAR


def series(response, chart=0):
    return {each.label: list(each.values) for each in response.context["charts"][chart].series}


def rows(response):
    return list(csv.reader(io.StringIO(response.content.decode())))


def test_a_year_adds_up_from_its_months_days_and_quarter_hours(portal):
    year = portal.get("usage-year", 2025, of=OFFICE)
    assert year.context["usage"].offtake == 35_040_000
    # January 2025 has 22 working days of 64 normal quarter-hours.
    assert (series(year)["Offtake, normal"][0], series(year)["Offtake, off-peak"][0]) == (1408, 2976 - 1408)
    assert series(year, 1)["Peak"][0] == 4
    assert series(portal.get("usage-month", 2025, 1, of=OFFICE))["Offtake, normal"][:2] == [0, 64]
    day = series(portal.get("usage-day", "2025-01-02", of=OFFICE))
    assert day["Offtake, normal"] == [0] * 28 + [1] * 64 + [0] * 4
    assert day["Day-ahead price"] == [80] * 96

    assert portal.get("usage-year", 2025).context["usage"].offtake == 35_040_000 + 3_504_000 + 3_650_000
    assert portal.get("usage-year", 2025, of="group:North", commodity="gas").context["usage"].offtake == 8_760_000
    assert portal.get("usage-month", 2025, 1).context["peak"] == 4400


def test_the_days_on_which_the_clocks_change_keep_all_their_quarter_hours(portal):
    spring, autumn = (
        portal.get("usage-day", day, of=OFFICE).context["charts"][0] for day in ("2025-03-30", "2025-10-26")
    )
    assert len(spring.labels) == 92
    assert len(set(autumn.labels)) == 100
    assert len(portal.get("usage-day", "2025-10-25", of=BOILER).context["charts"][0].labels) == 25
    days = portal.get("usage-heat-map", 2025, of=OFFICE).context["heat_map"].drawing["days"]
    assert days[88] == [4000, 4000, None] + [4000] * 21
    assert days[298] == [4000] * 24


def test_readings_are_spread_over_the_months_and_marked_as_estimated(portal):
    response = portal.get("usage-year", 2025, of=SHED)
    assert series(response)["Offtake, single"][:2] == [310, 280]
    assert response.context["charts"][0].estimated == set(range(12))
    # The shed has not been read in 2026, so it is left out of both years that are compared.
    this_year = portal.get("usage-year", 2026).context
    assert this_year["now"].offtake == this_year["before"].offtake == 59 * 96 * 1100
    assert not this_year["charts"][0].gaps


def test_a_download_has_the_figures_of_the_page(portal):
    table = rows(portal.get("usage-year", 2025, of=SOLAR, download="electricity", format="csv"))
    assert table[1][:4] == ["January 2025", "140.800", "156.800", "119.040"]
    intervals = rows(portal.get("usage-intervals", "2025-10-26", "2025-10-26", of=SOLAR))
    assert [row[0] for row in intervals[12:14]] == ["2025-10-26T02:45+02:00", "2025-10-26T02:00+01:00"]
    assert sum(Decimal(row[2]) for row in intervals[1:]) == 10
    workbook = CalamineWorkbook.from_filelike(
        io.BytesIO(portal.get("usage-per-connection", 2025, format="xlsx").content)
    )
    assert [SHED, "Shed <b>=1+1", "", date(2025, 1, 1), 310] in [
        row[:5] for row in workbook.get_sheet_by_index(0).to_python()
    ]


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
