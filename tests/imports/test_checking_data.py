from datetime import date, timedelta

import pytest

from core.errors import Refused
from core.findings import accept_finding, open_findings
from core.models import Finding
from core.periods import Period
from metering.operations.estimates import fill_gap, fill_period
from portal.imports.run import withdraw_import
from tests.imports.helpers import AUTUMN, GAS, OFFICE, SHOP, SOLAR, SUMMER, iso, load, own_layout, starts, stored, text

pytestmark = pytest.mark.usefixtures("connections")


def deliver(ean, moments, value=lambda moment: 1, **options):
    lines = (f"{ean},{iso(moment)},{value(moment)},0" for moment in moments)
    return load("intervals", text("ean,start,offtake,feed_in", *lines), **options)


def messages():
    return [finding.message for finding in open_findings().order_by("pk")]


def test_a_missed_day_is_a_gap_until_it_comes_also_across_the_turn_of_the_month():
    deliver(OFFICE, starts(date(2025, 6, 29)))
    assert messages() == []
    deliver(OFFICE, starts(date(2025, 7, 1)))
    assert messages() == ["Quarter-hours missing between 30 June 2025 00:00 and 1 July 2025 00:00: 96."]
    late = deliver(OFFICE, starts(date(2025, 6, 30))).entry
    assert messages() == []
    withdraw_import(entry=late, by=None)
    assert len(messages()) == 1


def test_an_accepted_gap_is_not_raised_again():
    (gap,) = deliver(OFFICE, [*starts(SUMMER)[:8], *starts(SUMMER)[9:]]).findings
    accept_finding(finding=gap, by=None, note="power cut")
    assert deliver(OFFICE, starts(SUMMER + timedelta(1))).findings == []
    with pytest.raises(Refused, match="closed already"):
        accept_finding(finding=gap, by=None)


def test_spikes_zeros_and_too_much_for_the_connection_are_found():
    day = starts(SUMMER)
    deliver(OFFICE, day, lambda moment: 96 if moment == day[0] else 1)
    deliver(SOLAR, starts(SUMMER, 4), lambda moment: int(moment.day == 18))
    deliver(SHOP, day, lambda moment: 14 if moment.hour == 9 else 13)
    assert messages() == [
        "Values far above the rest: 1. The highest is 96 kWh, on 18 June 2025 00:00.",
        "Every value from 19 June 2025 00:00 to 22 June 2025 00:00 is zero.",
        "Intervals above the connection's 55.2 kW: 4. The highest is 56 kW, on 18 June 2025 09:00.",
    ]


def test_another_source_that_disagrees_is_found_but_a_source_that_corrects_itself_is_not():
    day = starts(SUMMER)
    deliver(OFFICE, day)
    assert deliver(OFFICE, day, lambda moment: 2).findings == []
    load("intervals", text("Van;Afname", *(f"{iso(m)};{2 + (m.hour == 3)}" for m in day)), ean=OFFICE)
    assert messages() == [
        "Values between 18 June 2025 03:00 and 18 June 2025 04:00 that differ from those of Kwartier: 4."
    ]


def test_a_gap_is_filled_from_the_same_weekdays_and_real_data_replaces_it(connections):
    def usual(moment):
        return moment.hour + (100 if moment.weekday() == SUMMER.weekday() else 0) + (moment.day > 18)

    moments = starts(date(2025, 6, 1), 30)
    (gap,) = deliver(OFFICE, [m for m in moments if m.day != 18 or m.hour != 10], usual).findings
    assert fill_gap(finding=gap, by=None).new == 4
    # The mean of the three other Wednesdays: 110, 110 and 111.
    assert str(stored(OFFICE)["2025-06-18T10:15+02:00"][0]) == "110.333"
    assert (connections[OFFICE].blocks.get(is_current=True).estimated, messages()) == (4, [])

    assert deliver(OFFICE, moments, usual).entry.revised == 4
    assert connections[OFFICE].blocks.get(is_current=True).estimated == 0
    assert Finding.objects.count() == 1


def test_an_estimate_follows_the_clock_on_the_long_day_and_keeps_hours_as_hours(connections):
    deliver(GAS, starts(AUTUMN - timedelta(15), 14, minutes=60, gas=True), lambda moment: moment.hour + 1)
    fill_period(connection=connections[GAS], period=Period(AUTUMN - timedelta(1), AUTUMN), by=None)
    hours = starts(AUTUMN - timedelta(1), minutes=60, gas=True)
    assert list(stored(GAS).items())[-25:] == [(iso(hour), (hour.hour + 1, 0)) for hour in hours]


def test_missing_feed_in_is_estimated_next_to_measured_offtake(connections):
    load("intervals", own_layout(SOLAR, starts(SUMMER - timedelta(1)), "1", "3"))
    load("intervals", own_layout(SOLAR, starts(SUMMER), "2", ""))
    fill_period(connection=connections[SOLAR], period=Period.inclusive(SUMMER, SUMMER), by=None)
    assert stored(SOLAR)["2025-06-18T12:00+02:00"] == (2, 3)
    load("intervals", own_layout(SOLAR, starts(SUMMER), "5", ""))
    assert connections[SOLAR].blocks.get(is_current=True).estimated == 96


def test_nothing_is_estimated_without_a_comparable_day(connections):
    deliver(OFFICE, starts(SUMMER))
    sunday = date(2025, 6, 22)
    with pytest.raises(Refused, match="no measured day that compares with 2025-06-22"):
        fill_period(connection=connections[OFFICE], period=Period.inclusive(sunday, sunday), by=None)
