import io
import json
import threading
from datetime import date
from decimal import Decimal

import pytest
import time_machine
from django.core.management import CommandError, call_command
from django.db import connection, transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from billing.models import Invoice
from core.errors import Refused
from core.models import Finding, Import
from market.queries.prices import gas_price_rows, power_price_rows
from metering.models import IntervalBlock, ProfileYear, Reading
from portal.imports.run import withdraw_import
from tests.imports.helpers import (
    OFFICE,
    SHOP,
    SOLAR,
    SUMMER,
    create_connections,
    iso,
    load,
    own_layout,
    starts,
    stored,
    text,
)

DAY, HOURS = starts(SUMMER), starts(SUMMER, minutes=60)


def command(*arguments):
    output = io.StringIO()
    call_command(*map(str, arguments), stdout=output)
    return output.getvalue()


def test_the_same_file_twice_changes_nothing_but_restores_its_values_after_a_revision(connections):
    original = own_layout(SOLAR, DAY)
    load("intervals", original)
    assert load("intervals", original).entry.pk is None
    assert (IntervalBlock.objects.count(), Import.objects.filter(kind="intervals").count()) == (1, 1)

    entry = load("intervals", own_layout(SOLAR, DAY[4:5], "9.000")).entry
    assert (entry.new, entry.revised, len(stored(SOLAR)), stored(SOLAR)[iso(DAY[4])]) == (0, 1, 96, (9, 0))

    entry = load("intervals", original).entry
    assert (entry.revised, entry.unchanged, set(stored(SOLAR).values())) == (1, 95, {(1, 0)})
    assert IntervalBlock.objects.count() == 3


def test_a_preview_reports_and_stores_nothing(connections):
    load("intervals", own_layout(SOLAR, DAY[:10]))
    report = load("intervals", own_layout(SOLAR, [*DAY[8:20], *DAY[24:]], "2.500"), dry_run=True)
    assert (report.entry.new, report.entry.revised, report.entry.first_date) == (82, 2, SUMMER)
    assert ("Offtake (kWh)", 210) in report.totals
    assert [finding.message for finding in report.findings] == [
        "Quarter-hours missing between 18 June 2025 05:00 and 18 June 2025 06:00: 4."
    ]
    assert (len(stored(SOLAR)), Finding.objects.count()) == (10, 0)


def test_hours_replace_quarter_hours_and_keep_the_other_direction(connections):
    load("intervals", own_layout(SOLAR, DAY, "1", "0.5"))
    load("intervals", text("ean,start,offtake", *(f"{SOLAR},{iso(hour)},7" for hour in HOURS)))
    assert stored(SOLAR) == {iso(hour): (7, 2) for hour in HOURS}


def _intervals(places, value):
    moments = [HOURS[place] for place in places] if value == 3 else [DAY[place] for place in places]
    return own_layout(SOLAR, moments, value, value if value > 1 else ""), {
        "interval": "hour" if value == 3 else "quarter"
    }


def _rows(header, line):
    return lambda places, value: (text(header, *(line(place, value) for place in places)), {})


KINDS = {
    "intervals": (_intervals, lambda: stored(SOLAR)),
    "power": (
        _rows("start,end,price", lambda n, value: f"{iso(DAY[n])},{iso(DAY[n + 1])},{value}"),
        lambda: list(power_price_rows()),
    ),
    "gas": (_rows("date,price", lambda n, value: f"2025-01-{n + 1},{value}"), lambda: list(gas_price_rows())),
    "readings": (
        _rows("ean,date,register,reading", lambda n, value: f"{SHOP},2025-01-{n + 1},offtake_single,{value}"),
        lambda: set(Reading.objects.filter(is_current=True).values_list("date", "position")),
    ),
    "profiles": (
        _rows("date,E1A", lambda n, value: f"2025-01-{n + 1},0.00{value}"),
        lambda: list(ProfileYear.objects.filter(is_current=True).values_list("weights", flat=True)),
    ),
}


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=12)
@given(
    deliveries=st.lists(st.tuples(st.sets(st.integers(0, 5), min_size=1), st.integers(1, 3)), min_size=3, max_size=4),
    withdrawn=st.lists(st.integers(0, 2), min_size=1, max_size=3, unique=True),
)
def test_withdrawing_any_import_is_as_if_it_had_never_come(connections, kind, deliveries, withdrawn):
    write, current = KINDS[kind]

    def deliver(number):
        content, options = write(sorted(deliveries[number][0]), deliveries[number][1])
        # Empty lines make each a file of its own, also where two hold the same values.
        return load(kind, content + b"\n" * number, **options).entry

    with transaction.atomic():
        for number in range(len(deliveries)):
            if number not in withdrawn:
                deliver(number)
        expected = current()
        transaction.set_rollback(True)
    with transaction.atomic():
        entries = [deliver(number) for number in range(len(deliveries))]
        for number in withdrawn:
            withdraw_import(entry=entries[number], by=None)
        assert current() == expected
        transaction.set_rollback(True)


def test_a_withdrawn_file_can_come_again_and_a_withdrawal_cannot_be_withdrawn(connections):
    entry = load("intervals", own_layout(SOLAR, DAY)).entry
    withdrawal = withdraw_import(entry=entry, by=None, reason="wrong connection")
    for again in (entry, withdrawal, Import.objects.get(kind="portfolio")):
        with pytest.raises(Refused, match="withdrawn"):
            withdraw_import(entry=again, by=None)
    assert load("intervals", own_layout(SOLAR, DAY)).entry.new == 96


def test_the_commands_import_export_list_and_withdraw(connections, tmp_path):
    path = tmp_path / "june.csv"
    path.write_bytes(own_layout(OFFICE, DAY, "1.250"))
    assert "Dry run" in command("import_intervals", path, "--dry-run")
    assert "Values: 96 new" in command("import_intervals", path)
    assert command("export_intervals", "--ean", OFFICE) == path.read_text()
    number = command("list_imports", "--last", 1).split()[0]
    assert "96 values changed" in command("withdraw_import", number)
    assert command("export_intervals", "--ean", OFFICE) == "ean,start,offtake,feed_in\n"
    with pytest.raises(CommandError, match="cannot be read"):
        command("import_intervals", tmp_path / "absent.csv")

    path.write_bytes(text("date,product,year,price", "2024-05-02,ttf,2025,31.50"))
    command("import_prices", path, "--series", "futures")
    assert command("export_prices", "--series", "futures") == path.read_text()


@pytest.mark.postgres
@pytest.mark.django_db(transaction=True)
def test_imports_for_the_same_month_at_once_all_count():
    create_connections()
    days = [date(2025, 6, number) for number in range(1, 5)]
    barrier = threading.Barrier(len(days))

    def deliver(day):
        try:
            barrier.wait()
            load("intervals", own_layout(SOLAR, starts(day)))
        finally:
            connection.close()

    threads = [threading.Thread(target=deliver, args=[day]) for day in days]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert sum(offtake for offtake, _feed_in in stored(SOLAR).values()) == Decimal(4 * 96)


@pytest.mark.django_db(transaction=True)
@time_machine.travel("2025-03-10")
def test_a_preview_names_the_invoice_it_would_correct_and_a_withdrawal_undoes_the_correction():
    def invoiced():
        command("bill", "2025-02", "--issue", "--accept-warnings")
        return [Decimal(invoice["net"]) for invoice in json.loads(command("export_invoices", "--format", "json"))]

    create_connections()
    moments = starts(date(2025, 1, 1), 59)
    load("intervals", own_layout(OFFICE, moments))
    command("bill", "2025-01", "--issue", "--accept-warnings")
    assert len(invoiced()) == 2
    february = Invoice.objects.get(month=date(2025, 2, 1))
    revision = own_layout(OFFICE, moments[-4:], "9.000")
    assert load("intervals", revision, dry_run=True).corrections == [february]
    assert load("intervals", own_layout(OFFICE, starts(date(2025, 3, 1))), dry_run=True).corrections == []
    assert len(invoiced()) == 2

    entry = load("intervals", revision).entry
    correction = invoiced()[2]
    withdraw_import(entry=entry, by=None)
    assert invoiced()[2:] == [correction, -correction]
