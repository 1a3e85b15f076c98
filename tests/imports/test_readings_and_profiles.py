from datetime import date, timedelta
from decimal import Decimal

import pytest
import time_machine

from core.errors import Refused
from core.findings import open_findings
from metering.models import Meter, ProfileYear, Reading
from metering.operations.meters import exchange_meter, save_meter
from metering.operations.readings import Implausible, accept_estimate, mark_rollover, submit_readings
from portal.imports.run import withdraw_import
from tests.imports.helpers import AUTUMN, GAS, SHOP, iso, later, load, refusal, starts, text

pytestmark = pytest.mark.usefixtures("connections")
HEADER = "ean,date,register,reading"
JANUARY, FEBRUARY, MARCH = (date(2025, month, 1) for month in (1, 2, 3))


def current(*fields):
    return list(
        Reading.objects.filter(is_current=True).order_by("date", "register", "-is_closing").values_list(*fields)
    )


def single(position):
    return {"offtake_single": Decimal(position)}


@pytest.mark.parametrize(
    "content",
    [
        text(HEADER, f"{SHOP},2025-02-01,offtake_normal,1200.5", f"{SHOP},2025-02-01,feed_in_off_peak,30"),
        text("Opnamedatum;Telwerk;Meterstand;Verbruik", "1-2-2025;1.8.2;1.200,5;7", "1-2-2025;Teruglevering dal;30;7"),
        text("Datum;Levering normaal;Teruglevering laag;Gas (m³)", "31-01-2025 23:59;1200,5;30;8"),
        text("time,Import T2 Wh,Export T1 Wh", "2025-01-31T23:00Z,1200500,30000"),
    ],
)
def test_readings_come_with_a_row_or_a_column_per_register(content):
    load("readings", content, ean=SHOP)
    assert current("date", "register", "position") == [
        (FEBRUARY, "feed_in_off_peak", 30),
        (FEBRUARY, "offtake_normal", Decimal("1200.5")),
    ]


def test_a_bare_reading_is_gas_for_a_gas_connection_and_a_question_for_electricity():
    content = text("datum;stand", "1-2-2025;500")
    assert refusal("readings", content, ean=SHOP).option == "register"
    load("readings", content, ean=GAS)
    assert current("register") == [("gas",)]


def test_all_faulty_readings_are_named():
    lines = ["2025-01-01,gas,5", "2025-01-01,offtake_single,-5", "2025-02-01,offtake_single,5", "2025-02-01,enkel,6"]
    reasons = refusal("readings", text(HEADER, *(f"{SHOP},{line}" for line in lines))).reasons
    assert [reason.split(":")[0] for reason in reasons] == ["file.csv, row 2", "file.csv, row 3", "file.csv, row 5"]


def test_a_file_can_hold_an_exchange_and_withdrawing_it_removes_the_meter():
    lines = ["2025-01-01,offtake_single,9000,,,,", "2025-02-01,offtake_single,9900,closing,M1,,"]
    header, opening = f"{HEADER},event,meter,factor,digits", "2025-02-01,offtake_single,3,opening,M2,40,5"
    assert "opening reading" in str(refusal("readings", text(header, *(f"{SHOP},{line}" for line in lines))))
    report = load("readings", text(header, *(f"{SHOP},{line}" for line in [*lines, opening])))
    assert current("position", "is_closing") == [(9000, False), (9900, True), (3, False)]
    assert list(Meter.objects.values_list("installed_date", "serial", "factor", "digits")) == [(FEBRUARY, "M2", 40, 5)]
    assert report.findings == []
    withdraw_import(entry=report.entry, by=None)
    assert (current("position"), Meter.objects.count()) == ([], 0)


def test_a_fall_is_a_finding_until_an_exchange_explains_it(connections):
    report = load(
        "readings", text(HEADER, f"{SHOP},2025-01-01,offtake_single,9000", f"{SHOP},2025-03-01,offtake_single,700")
    )
    assert [finding.code for finding in report.findings] == ["falling_reading"]
    exchange_meter(connection=connections[SHOP], date=FEBRUARY, closing=single(9900), opening=single(0), by=None)
    assert not open_findings().exists()


def test_a_rollover_needs_the_digits_and_survives_the_file_coming_again(connections):
    content = text(HEADER, f"{SHOP},2025-01-01,offtake_single,99500", f"{SHOP},2025-02-01,offtake_single,400")
    load("readings", content)
    first, fallen = Reading.objects.order_by("date")
    with pytest.raises(Refused, match="number of digits"):
        mark_rollover(reading=fallen, by=None)
    save_meter(meter=Meter(connection=connections[SHOP], installed_date=JANUARY, digits=5), by=None)
    with pytest.raises(Refused, match="no rollover"):
        mark_rollover(reading=first, by=None)
    mark_rollover(reading=fallen, by=None)
    load("readings", content)
    assert (current("rolled_over"), open_findings().count()) == ([(False,), (True,)], 0)


@time_machine.travel("2025-03-10")
def test_a_submitted_reading_must_be_plausible(connections):
    def submit(day, position, **options):
        return submit_readings(connection=connections[SHOP], date=day, positions=single(position), by=None, **options)

    submit(JANUARY, 5000)
    with pytest.raises(Refused, match="lower than the one before"):
        submit(MARCH, 4000, confirmed=True)
    with pytest.raises(Refused, match="future"):
        submit(date(2025, 3, 11), 6000)
    with pytest.raises(Implausible, match="volume of 65,000, where about 1,940 was expected"):
        submit(MARCH, 70000)
    assert current("position") == [(5000,)]
    assert [reading.position for reading in submit(MARCH, 70000, confirmed=True)] == [70000]
    with pytest.raises(Refused, match="lower than the one before"):
        submit(FEBRUARY, 80000, confirmed=True)


def test_a_real_reading_replaces_an_estimate_and_never_the_other_way_round(connections):
    accept_estimate(connection=connections[SHOP], date=MARCH, positions=single(100), by=None)
    assert current("position", "is_estimate") == [(100, True)]
    real = load("readings", text(HEADER, f"{SHOP},2025-03-01,offtake_single,120")).entry
    with pytest.raises(Refused, match="a reading for that day already"):
        accept_estimate(connection=connections[SHOP], date=MARCH, positions=single(100), by=None)
    load("readings", text(f"{HEADER},event", f"{SHOP},2025-03-01,offtake_single,90,geschat"))
    assert current("position", "is_estimate") == [(120, False)]
    withdraw_import(entry=real, by=None)
    assert current("position", "is_estimate") == [(100, True)]


def weights(category):
    days = ProfileYear.objects.get(category=category, is_current=True).weights
    return {JANUARY + timedelta(place): weight for place, weight in enumerate(days) if weight is not None}


def test_quarter_hour_fractions_add_up_per_day():
    lines = [f"{m:%d-%m-%Y %H:%M};{later(m, 15):%d-%m-%Y %H:%M};0,00003;0,00001" for m in starts(AUTUMN, 2)]
    content = text(";;Versie 1.00;", "van;tot;1.00_E1A_AZI_A;1.00_E1A_AMI_I", *lines)
    load("profiles", content)
    assert weights("E1A") == {AUTUMN: 3_000_000_000, AUTUMN + timedelta(1): 2_880_000_000}
    assert weights("E1A_AMI_I")[AUTUMN] == 1_000_000_000
    assert "E1A lacks part of 2025-10-27" in str(refusal("profiles", content.rsplit(b"\n", 2)[0] + b"\n"))


def test_daily_fractions_and_hours_of_a_gas_day():
    load("profiles", text("category,date,fraction", "e1b,2025-01-01,0.004", "e1b,2025-01-02,0.003"))
    load(
        "profiles",
        text("start,fraction", *(f"{iso(m)},0.0002" for m in starts(MARCH, minutes=60, gas=True))),
        category="G1A",
    )
    assert weights("E1B") == {JANUARY: 4_000_000_000, JANUARY + timedelta(1): 3_000_000_000}
    assert weights("G1A") == {MARCH: 4_800_000_000}
