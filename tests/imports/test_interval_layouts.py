"""One series of volumes, written down as each kind of sender does."""

import random
from datetime import UTC, timedelta
from decimal import Decimal

import pytest

from core.tables import Ambiguous
from portal.imports.run import import_file
from tests.imports.helpers import (
    AUTUMN,
    GAS,
    OFFICE,
    SOLAR,
    SPRING,
    SUMMER,
    iso,
    kwh,
    later,
    load,
    own_layout,
    refusal,
    starts,
    stored,
    text,
    workbook,
)

pytestmark = pytest.mark.usefixtures("connections")


def series(day, minutes=15):
    chance = random.Random(day.month)
    moments = starts(day - timedelta(1), 3, minutes=minutes)
    return [(moment, kwh(chance.randrange(2_000_000)), kwh(chance.randrange(3000))) for moment in moments]


def nl(value):
    return f"{value:,f}".translate(str.maketrans(",.", ".,"))


def by_register(moment, value):
    return (nl(value), "") if 7 <= moment.hour < 23 else ("", nl(value))


def dutch_excel(rows):
    lines = [f"{m.day}-{m.month}-{m:%Y %H:%M};{nl(a)};{nl(b)}" for m, a, b in rows]
    return text("Meetgegevens;;", ";;", "Tijdstip vanaf;Afname (kWh);Invoeding (kWh)", *lines, "Totaal;1;1")


def newest_first(rows):
    return dutch_excel(rows[::-1])


def known_export_with_end_stamps(rows):
    header = ["datum_tijd", "levering_normaal", "levering_laag", "teruglevering_normaal", "teruglevering_laag"]
    lines = [[f"{later(m, 15):%d-%m-%Y %H:%M:%S %z}", *by_register(m, a), *by_register(m, b)] for m, a, b in rows]
    return workbook(Sheet1=[header, *lines[3:], *lines[:3]])


def interleaved_registers(rows):
    lines = [
        f'{m:%d/%m/%Y;%H:%M:%S};{later(m, 15):%d/%m/%Y;%H:%M:%S};="{SOLAR}";{name} {"Day" if m.hour > 6 else "Night"};'
        f"{nl(value)};{unit};Validated"
        for m, a, b in sorted(rows, key=lambda row: row[0].replace(tzinfo=None))
        for name, value, unit in (("Offtake", a, "kWh"), ("Injection", b, "kWh"), ("Offtake reactive", b, "kVArh"))
    ]
    header = "From (date);From (time);Until (date);Until (time);EAN code;Register;Volume;Unit;Validation status"
    return text(header, *lines)


def positions(rows):
    lines, meter = [], [Decimal(900_000), Decimal(80_000), Decimal(7_000)]
    for moment, offtake, feed_in in [*rows, (later(rows[-1][0], 15), 0, 0)]:
        lines.append(f"{moment:%Y-%m-%d %H:%M},{meter[0]},{meter[1]},{meter[2]},5")
        meter[moment.hour > 6] += offtake
        meter[2] += feed_in
    return text("time,Import low (kWh),Import normal (kWh),Export (kWh),L1 max W", *lines)


def power_ending_on_the_old_clock(rows):
    def end(moment):
        minutes = moment.hour * 60 + moment.minute + 15
        return f"{minutes // 60:02}:{minutes % 60:02}"

    lines = [f"{m:%d-%m-%Y};{end(m)};{nl(4 * a)};{nl(4 * b)}" for m, a, b in rows]
    return text("Datum;Tijd;Levering [k W];Teruglevering [kW]", *lines)


def ending_on_the_new_clock(rows):
    lines = [f"{later(m, 15):%d.%m.%Y %H:%M}\t{a * 1000:.0f}\t{b * 1000:.0f}" for m, a, b in rows]
    return text("Timestamp\tConsumption Wh\tReturned Wh", *lines).decode().encode("utf-16")


def utc_with_a_row_of_units(rows):
    lines = [f"{m.astimezone(UTC):%m/%d/%Y %I:%M %p},{a / 1000:f},{b / 1000:f}" for m, a, b in rows]
    return text("Start (UTC),Import,Export", "-,MWh,MWh", *lines)


def native_cells(rows):
    lines = [[m.replace(tzinfo=None), float(a), float(b)] for m, a, b in rows]
    return workbook(Blad1=[[f"EAN {SOLAR}"], ["Van", "Afname van het net", "Levering aan het net"], *lines])


def time_ranges(rows):
    lines = [f"{m:%Y-%m-%d};{m:%H:%M}-{later(m, 15):%H:%M};{nl(a)};{nl(b)}" for m, a, b in rows]
    return text("Datum;Periode;Verbruik;Teruglevering", *lines)


def numbered_intervals(rows):
    lines = [f"{m:%Y%m%d};{[iso(s) for s in starts(m.date())].index(iso(m)) + 1};{a};{b}" for m, a, b in rows]
    return text("Datum;PTE;LDN;ODN", *lines)


def column_per_connection(rows):
    lines = [f"{iso(m)},{a},{b},1" for m, a, b in rows]
    return text(f"start,{SOLAR} kWh,{SOLAR} teruglevering kWh,Opmerking", *lines)


@pytest.mark.parametrize("day", [SPRING, AUTUMN])
@pytest.mark.parametrize(
    "layout",
    [
        dutch_excel,
        newest_first,
        known_export_with_end_stamps,
        interleaved_registers,
        positions,
        power_ending_on_the_old_clock,
        ending_on_the_new_clock,
        utc_with_a_row_of_units,
        native_cells,
        time_ranges,
        numbered_intervals,
        column_per_connection,
    ],
)
def test_every_layout_gives_the_same_volumes_over_a_clock_change(layout, day):
    rows = series(day)
    report = load("intervals", layout(rows), ean=SOLAR)
    assert stored(SOLAR) == {iso(moment): (offtake, feed_in) for moment, offtake, feed_in in rows}
    assert (report.entry.new, report.findings) == (len(rows), [])


@pytest.mark.parametrize("day", [SPRING, AUTUMN])
def test_hours_in_local_time_stay_hours(day):
    rows = series(day, minutes=60)
    load("intervals", dutch_excel(rows), ean=SOLAR)
    assert stored(SOLAR) == {iso(moment): (offtake, feed_in) for moment, offtake, feed_in in rows}


def test_hours_may_turn_into_quarter_hours_within_a_file():
    moments = [*starts(SUMMER, minutes=60), *starts(SUMMER + timedelta(1))]
    assert load("intervals", own_layout(SOLAR, moments)).findings == []
    assert list(stored(SOLAR)) == [iso(moment) for moment in moments]


def test_a_gas_connection_takes_the_gas_column_in_gas_days(connections):
    moments = starts(SUMMER.replace(day=30), minutes=60, gas=True)
    load("intervals", text("Hour Start,Electricity 1,Gas", *(f"{iso(m)},9,0.250" for m in moments)), ean=GAS)
    block = connections[GAS].blocks.get()
    assert (block.month, block.offtake) == (SUMMER.replace(day=1), 6000)


def test_absent_feed_in_is_unknown_where_the_connection_has_feed_in():
    moments = starts(SUMMER)[:2]
    load("intervals", text("ean,start,offtake", *(f"{ean},{iso(m)},2" for ean in (SOLAR, OFFICE) for m in moments)))
    assert set(stored(SOLAR).values()) == {(2, None)}
    assert set(stored(OFFICE).values()) == {(2, 0)}


def test_an_empty_register_is_missing_in_a_file_that_writes_zeros():
    moments = starts(SUMMER)
    lines = [f"{iso(m)};{'' if number == 5 else 3};0" for number, m in enumerate(moments)]
    report = load("intervals", text("Start;Afname normaal;Afname dal", *lines), ean=OFFICE)
    assert iso(moments[5]) not in stored(OFFICE)
    assert [finding.code for finding in report.findings] == ["gap"]


DAY = [f"{moment:%d-%m-%Y %H:%M}" for moment in starts(SUMMER)]


@pytest.mark.parametrize(
    ("header", "lines", "option", "choice", "first"),
    [
        ("Van;Hal;Kantoor (kWh)", [f"{t};1;2" for t in DAY], "offtake_column", "Kantoor (kWh)", ("00:00", 2)),
        ("Van;Vermogen afname", [f"{t};8" for t in DAY], "unit", "kW", ("00:00", 2)),
        ("Tijdstip;Afname", [f"{t};2" for t in DAY[8:20]], "stamps", "end", ("01:45", 2)),
        ("Van;Afname", [f"{t};{900 + 2 * n}" for n, t in enumerate(DAY[:4])], "values", "positions", ("00:00", 2)),
        ("Van;Afname", [f"{DAY[4]};2"], "interval", "hour", ("01:00", 2)),
        ("Van;Afname", [f"{t};2" for t in DAY[::2]], "interval", "quarter", ("00:00", 2)),
    ],
)
def test_what_a_file_leaves_open_is_asked_and_an_option_settles_it(header, lines, option, choice, first):
    asked = refusal("intervals", text(header, *lines), ean=OFFICE)
    assert isinstance(asked, Ambiguous)
    assert (asked.option, choice in dict(asked.choices)) == (option, True)
    load("intervals", text(header, *lines), ean=OFFICE, **{option: choice})
    start, (offtake, _feed_in) = next(iter(stored(OFFICE).items()))
    assert (start[11:16], offtake) == first


def test_a_mapping_remembers_which_column_is_which_connection():
    options = {"columns": [f"Hal={SOLAR}", f"Dak={SOLAR}:feed_in", f"Kantoor={OFFICE}"], "unit": "kwh"}
    first, second = (text("Van;Hal;Dak;Kantoor", *(f"{t};{n};2;3" for t in DAY)) for n in (1, 7))
    import_file(kind="intervals", file=first, by=None, options=options, save_as="Meetbedrijf Noord")
    load("intervals", second, mapping="meetbedrijf noord")
    assert (set(stored(SOLAR).values()), set(stored(OFFICE).values())) == ({(7, 2)}, {(3, 0)})
    assert "Saved are: Meetbedrijf Noord" in str(refusal("intervals", first, mapping="Zuid"))


def test_rows_in_the_skipped_hour_are_refused_unless_they_are_empty_or_to_be_left_out():
    def day(value):
        times = [f"30-3-2025 {hour}:{minute:02}" for hour in range(24) for minute in range(0, 60, 15)]
        return text("Van;Afname", *(f"{time};{value if ' 2:' in time else 1}" for time in times))

    assert "row 10: 2025-03-30 02:00 does not exist" in str(refusal("intervals", day(1), ean=OFFICE))
    assert load("intervals", day(0), ean=OFFICE, dry_run=True).entry.new == 92
    assert [finding.code for finding in load("intervals", day(1), ean=OFFICE, clock="lenient").findings] == ["clock"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"{SOLAR},2025-06-18T00:15+02:00,2.000,0.000", "row 98: 2025-06-18 00:15 is on row 3 too"),
        (f"{SOLAR},2025-06-19T00:20+02:00,2.000,0.000", "row 98: 2025-06-19 00:20 is not on a quarter-hour"),
        (f"{SOLAR},2025-06-19T00:00+02:00,-2.000,0.000", "row 98, column “offtake”: “-2.000” is negative"),
        (f"{SOLAR},2025-06-19T00:00+02:00,2000000,0.000", "row 98: A volume is more than any connection"),
        (f"{GAS},2025-06-19T06:00+02:00,2.000,1.000", "row 98: A gas connection has no feed-in"),
        ("871000000000000013,2025-06-19T00:00+02:00,2,0", "row 98, column “ean”: no connection has EAN"),
        ("8.71E+17,2025-06-19T00:00+02:00,2,0", "turned the EAN into the number 8.71E+17"),
    ],
)
def test_one_bad_row_refuses_the_whole_file(line, cause):
    assert cause in str(refusal("intervals", own_layout(SOLAR, starts(SUMMER)) + text(line)))
    assert stored(SOLAR) == {}


def test_a_file_for_another_connection_than_the_one_given_is_refused():
    assert f"for EAN {SOLAR}, not {OFFICE}" in str(refusal("intervals", own_layout(SOLAR, starts(SUMMER)), ean=OFFICE))


def test_a_falling_position_is_refused():
    lines = [f"{time};{value}" for time, value in zip(DAY, (500, 510, 20), strict=False)]
    assert "row 4: the position at" in str(refusal("intervals", text("Tijd;Meterstand afname", *lines), ean=OFFICE))
