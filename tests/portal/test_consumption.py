import csv
import io
from datetime import date
from decimal import Decimal

from python_calamine import CalamineWorkbook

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
