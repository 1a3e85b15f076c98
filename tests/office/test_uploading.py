import io
import json
from datetime import timedelta

import pytest
import time_machine
from django.core.cache import cache
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone
from python_calamine import CalamineWorkbook

from billing.models import Hold
from contracts.models import Terms
from core.models import Import, ImportMapping
from metering.models import IntervalBlock
from portal.office import tasks
from portal.office.imports import uploads
from portal.office.models import Upload
from tests import world
from tests.office.desk import at, january_csv


@pytest.fixture
def metered(db):
    return world.customer(world.contract(world.connection(metering="telemetry")))


def upload(desk, content, kind="intervals", name="data.csv", **fields):
    return desk.open(at("upload-new", kind=kind)).press(
        "Show the preview", file=SimpleUploadedFile(name, content), **fields
    )


def stored_kwh():
    return sum(IntervalBlock.objects.filter(is_current=True).values_list("offtake", flat=True)) // 1000


def test_nothing_is_stored_until_it_is_confirmed_and_then_only_once(clerk, metered):
    assert "Offtake (kWh) 7,440" in upload(clerk, january_csv()).text
    assert not stored_kwh()

    clerk.press("Import this file")
    assert "being handled already" in clerk.post(*clerk.sent).text
    tasks.process_upload(str(Upload.objects.get().pk))
    assert stored_kwh() == 7440
    entry = Import.objects.get(kind="intervals")
    assert (entry.file_name, entry.user) == ("data.csv", clerk.user)
    assert not default_storage.exists(Upload.objects.get().stored_name)

    assert "imported before, so nothing changed" in upload(clerk, january_csv()).press("Import this file").text


def test_chosen_columns_are_saved_and_read_the_next_file(clerk, metered):
    header = "ean,start,kanaal A,kanaal B"
    upload(clerk, january_csv(header=header))
    assert Upload.objects.get().status == "refused"
    assert "--column" not in clerk.text
    assert "kanaal B" in clerk.page.xpath("//select[@name='offtake_column']/option/@value")

    clerk.press("Read the file again", offtake_column="kanaal A", feed_in_column="kanaal B", unit="kWh")
    assert "at most 60 letters" in clerk.press("Import this file", save_as="../other").text
    clerk.press("Import this file", save_as="Meetbedrijf")
    assert stored_kwh() == 7440

    upload(clerk, january_csv(header=header, kwh="3"), mapping="Meetbedrijf").press("Import this file")
    assert stored_kwh() == 8928
    assert "Column with the offtake: kanaal A" in clerk.open(at("mappings")).text
    clerk.press("Delete")
    assert not ImportMapping.objects.exists()


def test_a_question_about_the_file_is_asked_and_answered(clerk, metered):
    content = january_csv().replace(b"ean,", b"").replace(world.ean().encode() + b",", b"")
    assert "Answer this below." in upload(clerk, content).text
    assert "--ean" not in clerk.text
    clerk.press("Read the file again", ean=world.ean()).press("Import this file")
    assert stored_kwh() == 7440


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (january_csv().replace(b",2.5,", b",<b>lots</b>,", 1), "row 2, column “offtake”: “<b>lots</b>”"),
        (b"\x00\x01\x02\xff" * 300, "data.csv"),
        (b"PK\x03\x04 cut off", "data.csv"),
    ],
    ids=["a bad cell", "no text", "a damaged archive"],
)
def test_a_bad_file_is_refused_with_its_reason(clerk, metered, content, reason):
    upload(clerk, content)
    assert reason in clerk.page.xpath("string(//*[@role='alert'][strong])")
    assert "being handled already" in clerk.post(at("upload-confirm", Upload.objects.get().pk)).text
    assert not stored_kwh()

    name = Upload.objects.get().stored_name
    clerk.press("Discard the file")
    assert not default_storage.exists(name)


def test_while_a_worker_has_the_file_the_page_follows_its_progress(clerk, metered):
    waiting = uploads.receive(file=SimpleUploadedFile("data.csv", january_csv()), kind="intervals", by=clerk.user)
    cache.set(waiting.progress_key, 40)
    assert "Being read… 40%" in clerk.open(at("upload", waiting.pk)).text
    assert "HX-Refresh" not in clerk.client.get(at("upload-progress", waiting.pk))

    clerk.press("Stuck? Start it again")
    assert clerk.client.get(at("upload-progress", waiting.pk))["HX-Refresh"] == "true"
    assert "1 upload waits for confirmation" in clerk.open(at("home")).text

    with time_machine.travel(timezone.now() + timedelta(days=8)):
        tasks.discard_old_uploads()
    assert not Upload.objects.exists()
    assert not default_storage.exists(waiting.stored_name)


def test_an_import_lifts_the_hold_and_withdrawing_it_takes_the_data_back(clerk, metered):
    world.bill("2025-01", issue=False)
    assert Hold.objects.exists()
    upload(clerk, january_csv()).press("Import this file")
    assert not Hold.objects.exists()

    clerk.follow("Show it in the log").follow("Withdraw this import").press("Withdraw", reason="Wrong meter")
    assert "Its values no longer count." in clerk.text
    assert not stored_kwh()


def test_a_portfolio_that_reprices_invoiced_days_is_confirmed_as_a_correction(clerk, billed):
    address = {"street": billed.street, "postcode": billed.postcode, "city": billed.city}
    entry = {
        "number": "K1",
        "name": billed.name,
        "address": address,
        "contracts": [world.contract(terms={"fixed_fee": "9"})],
    }
    upload(clerk, json.dumps({"customers": [entry]}).encode(), "portfolio", "portfolio.json")
    assert "2025-000001" in clerk.text
    clerk.press("Import this file")
    assert Terms.objects.get().fixed_fee == 6
    clerk.press("Import this file", correct="on")
    assert Terms.objects.get().fixed_fee == 9


def test_the_portfolio_template_is_a_workbook(viewer):
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(viewer.client.get(at("portfolio-template")).content))
    assert "ean" in " ".join(workbook.get_sheet_by_index(0).to_python()[0]).lower()


def test_a_tax_table_takes_an_administrator_here_as_in_the_admin_and_the_api(clerk):
    table = b"year,commodity,regime,levy,from,rate\n2027,gas,standard,energy_tax,0,0.6\n"
    assert "Only an administrator" in upload(clerk, table, kind="taxes").text
