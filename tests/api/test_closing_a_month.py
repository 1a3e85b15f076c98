from datetime import timedelta
from decimal import Decimal
from threading import Barrier, Thread

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection as database

from billing.models import BillingSettings, Invoice, Run
from contracts.models import Customer, Terms
from core.models import Import
from market.models import DayPrice
from market.queries.prices import power_price_rows
from tests import world as build
from tests.api import world
from tests.api.world import OTHERS, READ, TELEMETRY, Caller, failure, fields_of

MISSING_READING = {"rows": [{"ean": OTHERS, "date": "2026-03-01", "register": "offtake_single", "reading": "16000"}]}


@pytest.fixture
def run(django_capture_on_commit_callbacks):
    def start(caller, **body):
        with django_capture_on_commit_callbacks(execute=True):
            response = caller.post("runs/", {"month": "2026-02", **body})
        assert response.status_code == 202, response.content
        return caller.client.get(response["Location"]).json()

    return start


def csv_file(text, name="data.csv"):
    return SimpleUploadedFile(name, text.encode())


def portfolio(fixed_fee="6"):
    terms = build.contract(build.connection(7), reference="C7", start="2026-01-01", terms={"fixed_fee": fixed_fee})
    address = {"street": "Voorbeeldweg 7", "postcode": "1234 AB", "city": "Voorbeeldstad"}
    return {"customers": [{"number": "K7", "name": "Voorbeeld Zeven", "address": address, "contracts": [terms]}]}


def test_a_system_sees_a_hold_mends_it_runs_and_issues(office, run):
    [hold] = office.rows("holds/")
    assert (hold["ean"], hold["month"], hold["code"]) == (OTHERS, "2026-02", "missing_reading")
    stored = office.post("imports/readings/", MISSING_READING)
    assert office.client.get(stored["Location"]).json()["imported_by"] == office.user.email

    finished = run(office)
    assert finished["finished_at"] and (finished["counts"]["drafted"], finished["counts"]["skipped"]) == (1, 1)
    assert office.rows("holds/") == []
    [item], [draft] = office.rows(f"runs/{finished['id']}/items/"), office.rows("drafts/", customer="K2")
    assert item["draft"] == draft["id"]
    assert sum(Decimal(line["amount"]) for line in office.rows(f"drafts/{draft['id']}/lines/")) == Decimal(draft["net"])

    assert office.get(f"drafts/{draft['id']}/pdf/").content.startswith(b"%PDF-")

    path = f"drafts/{draft['id']}/issue/"
    assert [warning["code"] for warning in draft["warnings"]] == []
    first, again = office.post(path), office.post(path)
    assert first.json() == again.json() == office.read("invoices/2026-000003/")
    assert run(office, issue=True, accept_warnings=True)["counts"]["issued"] == 1
    assert run(office, issue=True, accept_warnings=True)["counts"]["issued"] == 0
    assert Invoice.objects.issued().count() == 4


def test_issuing_takes_an_approver_and_a_second_person(supplier, run):
    BillingSettings(second_person_issues=True).save()
    clerk, first, second = (Caller(world.staff(role)) for role in ("billing", "approver", "approver"))
    assert failure(clerk.post("runs/", {"month": "2026-02", "issue": True})) == (403, "forbidden")
    first.post("imports/readings/", MISSING_READING)
    [item] = first.rows(f"runs/{run(first, customers=['K2'], issue=True, accept_warnings=True)['id']}/items/")
    assert item["outcome"] == "drafted" and item["message"]
    path, accept = f"drafts/{item['draft']}/issue/", {"accept_warnings": True}
    assert Caller(first.user).post(path, accept).json()["error"]["message"] == "A second person must issue this draft."
    assert Invoice.objects.get(number=second.post(path, accept).json()["number"]).issued_by == second.user


def test_a_draft_whose_data_changed_is_replaced_rather_than_issued(office):
    [draft] = office.rows("drafts/", customer="K2")
    office.post("imports/readings/", MISSING_READING)
    assert failure(office.post(f"drafts/{draft['id']}/issue/", key="issue-1")) == (409, "stale_draft")
    [replacement] = office.rows("drafts/", customer="K2")
    assert Decimal(replacement["net"]) > Decimal(draft["net"])


def test_a_run_for_an_unknown_customer_or_a_far_month_does_not_start(office):
    before = Run.objects.count()
    assert failure(office.post("runs/", {"month": "2026-02", "customers": ["K1", "K404"]})) == (422, "refused")
    assert failure(office.post("runs/", {"month": "2099-12"})) == (422, "refused")
    assert fields_of(office.post("runs/", {"month": "2026-02", "customers": []})) == ["customers"]
    assert Run.objects.count() == before


def test_a_dry_run_names_the_invoices_that_a_revision_would_correct(office):
    row = {"ean": TELEMETRY, "start": "2026-01-05T11:00:00Z", "offtake": "102.5"}
    body, log = {"interval": "quarter", "rows": [row]}, Import.objects.count()

    def stored():
        return office.rows(f"connections/{TELEMETRY}/intervals/", start_date="2026-01-05", end_date="2026-01-05")[48]

    trial = office.post("imports/intervals/?dry_run=true", body).json()
    assert (trial["id"], trial["revised"], trial["invoices_to_correct"]) == (None, 1, ["2026-000001"])
    assert failure(office.post("imports/intervals/?dryrun=true", body)) == (400, "invalid")
    assert (stored()["offtake"], Import.objects.count()) == ("2.500", log)
    assert [office.post("imports/intervals/", body).status_code for _twice in range(2)] == [201, 200]
    assert (stored()["offtake"], stored()["feed_in"], Import.objects.count()) == ("102.500", "0.000", log + 1)


def test_a_direction_that_is_left_out_keeps_what_is_stored(office):
    def push(**volumes):
        row = {"ean": TELEMETRY, "start": "2026-03-01T00:00:00+01:00", **volumes}
        assert office.post("imports/intervals/", {"interval": "quarter", "rows": [row]}).json()["notes"] == []
        stored = office.rows(f"connections/{TELEMETRY}/intervals/", start_date="2026-03-01", end_date="2026-03-01")[0]
        return stored["offtake"], stored["feed_in"]

    assert push(offtake="1") == ("1.000", None)
    assert push(feed_in="2") == ("1.000", "2.000")
    assert push(offtake="3", feed_in=None) == ("3.000", "2.000")


def test_a_fault_names_its_row_and_nothing_is_stored(office):
    rows = [{"ean": TELEMETRY, "start": f"2026-03-01T00:{minute}:00+01:00", "offtake": "1"} for minute in (15, 30, 45)]
    log = Import.objects.count()
    for change, status, field in [
        ({"start": "2026-03-01T00:30:00"}, 400, "rows[1].start"),
        ({"start": "0001-01-01T00:00:00+01:00"}, 400, "rows[1].start"),
        ({"offtake": True}, 400, "rows[1].offtake"),
        ({"offtake": 10**40}, 400, "rows[1].offtake"),
        ({"ean": int(TELEMETRY)}, 400, "rows[1].ean"),
        ({"feedin": "1"}, 400, "rows[1].feedin"),
        ({"ean": build.ean(99)}, 422, "rows[1].ean"),
        ({"offtake": "-1"}, 422, "rows[1].offtake"),
    ]:
        response = office.post(
            "imports/intervals/", {"interval": "quarter", "rows": [rows[0], rows[1] | change, rows[2]]}
        )
        assert (failure(response)[0], fields_of(response)) == (status, [field]), response.json()
    assert Import.objects.count() == log


def test_prices_arrive_exactly_as_sent(office):
    power = '{"interval": "hour", "rows": [{"start": "2026-03-01T00:00:00+01:00", "price": -1.005e0}]}'
    assert office.post("imports/power-prices/", power).status_code == 201
    assert list(power_price_rows()) == [("2026-03-01T00:00+01:00", Decimal("-1.005"))]
    office.post("imports/gas-prices/", '{"rows": [{"date": "2026-03-01", "price": 31.125}]}')
    future = {"date": "2026-03-02", "product": "power_peak", "year": 2027, "price": "91.500"}
    office.post("imports/futures-prices/", {"rows": [future]})
    assert dict(DayPrice.objects.values_list("product", "price")) == {
        "gas_day": Decimal("31.125"),
        "power_peak": Decimal("91.5"),
    }


def test_a_portfolio_reprices_invoiced_days_only_when_told_to(office):
    assert office.post("imports/portfolio/?dry_run=1", portfolio()).json()["new"] == 3
    assert not Customer.objects.filter(number="K7").exists()
    assert [office.post("imports/portfolio/", portfolio()).status_code for _twice in range(2)] == [201, 200]
    build.monthly_readings([100], first="2026-01", number=7)
    build.bill("2026-01")
    assert failure(office.post("imports/portfolio/", portfolio(7.1))) == (409, "needs_correction")
    assert office.post("imports/portfolio/?correct=true", portfolio(7.1)).status_code == 201
    assert Terms.objects.get(contract__reference="C7").fixed_fee == Decimal("7.1")


def test_an_ambiguous_file_says_which_option_settles_it(office):
    text = "date;register;reading\n2026-03-05;offtake_single;20100,5\n"
    asked = office.upload("imports/readings/file/", csv_file(text))
    assert (failure(asked), fields_of(asked)) == ((422, "ambiguous"), ["ean"])
    assert office.upload("imports/readings/file/?dry_run=true", csv_file(text), ean=READ).json()["id"] is None
    assert failure(office.upload("imports/readings/file/", csv_file(text), ean=READ, dry_run="true")) == (
        400,
        "invalid",
    )
    assert office.upload("imports/readings/file/", csv_file(text), ean=READ).json()["new"] == 1
    assert office.rows(f"connections/{READ}/readings/")[-1]["reading"] == "20100.5"


def test_a_gap_in_a_file_comes_back_as_a_finding(office):
    rows = [f"{TELEMETRY},2026-03-01T00:{minute}+01:00,1,0" for minute in ("00", "15", "45")]
    result = office.upload("imports/intervals/file/", csv_file("\n".join(["ean,start,offtake,feed_in", *rows]))).json()
    assert [finding["code"] for finding in result["findings"]] == ["gap"]
    assert office.rows(f"imports/{result['id']}/findings/") == result["findings"]


def test_a_key_makes_a_write_happen_once_for_a_day(office):
    before, body = Run.objects.count(), {"month": "2026-02"}
    first, again = (office.post("runs/", body, key="february") for _twice in range(2))
    assert (again.status_code, again.content, again["Location"]) == (202, first.content, first["Location"])
    assert again["Idempotent-Replayed"] == "true"
    assert failure(office.post("runs/", {"month": "2026-01"}, key="february")) == (409, "idempotency_key_reused")
    assert Run.objects.count() == before + 1
    assert Caller(office.user).post("runs/", body, key="february").json()["id"] != first.json()["id"]
    with time_machine.travel(world.TODAY + timedelta(hours=25)):
        assert office.post("runs/", body, key="february").json()["id"] != first.json()["id"]


def test_a_late_retry_with_a_key_does_not_undo_a_newer_file(office):
    def send(reading, key):
        text = f"ean,date,register,reading\n{READ},2026-03-05,offtake_single,{reading}\n"
        return office.upload("imports/readings/file/", csv_file(text), key=key)

    assert failure(send("none", "first")) == (422, "refused")
    assert [send(*how).status_code for how in ((20100, "first"), (20200, "second"), (20100, "first"))] == [201] * 3
    assert office.rows(f"connections/{READ}/readings/")[-1]["reading"] == "20200"
    assert failure(send(20300, "first")) == (409, "idempotency_key_reused")


@pytest.mark.postgres
def test_two_requests_with_one_key_at_once_start_one_run(transactional_db):
    caller, gate, answers = Caller(world.staff("billing")), Barrier(2), []

    def send():
        gate.wait()
        answers.append(caller.post("runs/", {"month": "2026-02"}, key="february"))
        database.close()

    threads = [Thread(target=send) for _each in range(2)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert [answer.json()["id"] for answer in answers] == [Run.objects.get().pk] * 2
