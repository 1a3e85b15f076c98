import csv
import io

import pytest
from celery import shared_task
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import resolve
from python_calamine import CalamineWorkbook

from billing.models import Invoice, Run
from billing.operations.requests import open_request
from contracts.models import Contract, Customer, Supply
from core.models import Import
from portal.office import tasks
from portal.office.lists import ListPage
from portal.office.models import FailedJob
from tests import world
from tests.office.desk import at
from tests.office.test_roles import routes

ROWS_AT_MOST = 25


def grow(first, last):
    """Each customer gets something for every list; K1 also gets a connection for each."""
    for number in range(first, last + 1):
        meters = [world.connection(100 + number), world.connection(200 + number, metering="telemetry")]
        contract = world.contract(*meters, product="marktvast", reference=f"C{number}")
        customer = world.customer(contract, number=f"L{number}")
        world.monthly_readings([1000, 1000], number=100 + number)
        for start, end in (("2025-01", "2025-01-03"), ("2025-01-04", "2025-01-05")):
            world.intervals(start, end, number=200 + number)
        open_request(customer, kind="question", message="Why?", by=None)
        FailedJob.objects.create(task=f"job {number}", arguments="[]", error="Oops")
    world.customer(world.contract(*(world.connection(number) for number in range(1, last + 1)), reference="BIG"))
    for number in range(first, last + 1):
        world.monthly_readings([1000, 1000], number=number)
    world.bill("2025-01")
    world.bill("2025-02", issue=False)
    tasks.forecast_bands()
    tasks.value_unbilled()


def pages():
    big, supply = Customer.objects.get(number="K1"), Supply.objects.order_by("id").first()
    found = {name: url for name, url in routes() if not resolve(url).kwargs and is_list(url)}
    found |= {name: at(name, "2025-02") for name in ("month", "month-data", "month-review", "month-drafts")}
    return found | {
        "customer": at("customer", big.pk),
        "contract": at("contract", Contract.objects.get(reference="BIG").pk),
        "invoice": at("invoice", Invoice.objects.drafts().get(customer=big).pk),
        "run": at("run", Run.objects.first().pk),
        "import": at("import", Import.objects.filter(kind="intervals").first().pk),
        "supply": at("supply", supply.pk),
        "supply-readings": at("supply-readings", supply.pk),
        "procurement-period": at("procurement-period", 2025, 12),
    }


def is_list(url):
    return issubclass(getattr(resolve(url).func, "view_class", object), ListPage)


def query_counts(desk):
    counts = {}
    for name, url in pages().items():
        for suffix in ("", "?format=csv") if is_list(url) else ("",):
            with CaptureQueriesContext(connection) as queries:
                assert desk.client.get(url + suffix).status_code == 200
            counts[name + suffix] = len(queries)
    return counts


def test_no_page_or_export_asks_the_database_more_for_more_rows(approver):
    world.futures()
    # Beyond the number of cases that the work list names one by one.
    grow(1, 11)
    before = query_counts(approver)
    grow(12, 16)
    assert {name: (before[name], count) for name, count in query_counts(approver).items() if count > before[name]} == {}


def test_every_list_sorts_by_each_column_searches_and_exports(approver):
    world.futures()
    grow(1, 2)
    for url in filter(is_list, pages().values()):
        orders = [link for link in approver.open(url).page.xpath("//thead//a/@href") if "sort=" in link]
        for query in (*orders, "?q=%00'", "?page=999&sort=nonsense", "?format=xlsx"):
            assert approver.client.get(url + query).status_code == 200, url + query


def test_pages_show_each_row_once_and_the_export_has_all_that_match(viewer):
    world.customer(world.contract(*(world.connection(number) for number in range(1, 31))))
    world.customer(world.contract(world.connection(99), reference="C2"), number="K2")
    chosen = {"customer": "K1", "sort": "-annual_volume"}
    first, second = ([row[0] for row in viewer.open(at("supplies", page=page, **chosen)).rows] for page in (1, 2))
    assert len(first) == ROWS_AT_MOST
    assert sorted(first + second) == [world.ean(number) for number in range(1, 31)]

    content = viewer.client.get(at("supplies", format="xlsx", page=2, **chosen)).content
    header, *rows = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0).to_python()
    assert [row[0] for row in rows] == first + second
    assert rows[0][header.index("Contracted volume a year")] == 120_000


def test_a_name_stays_text_on_the_page_and_in_the_export(viewer):
    name = '=1+1 <i>"A&B"</i>'
    world.customer(name=name)
    assert viewer.open(at("contracts")).rows[0][1] == f"{name} K1"
    (row,) = csv.DictReader(io.StringIO(viewer.client.get(at("customers", format="csv")).content.decode()))
    assert row["Name"] == f"'{name}"


def test_a_filter_that_cannot_be_read_shows_its_fault_and_no_rows(viewer, billed):
    assert "Enter a valid date." in viewer.open(at("invoices", first="soon")).text
    assert not viewer.rows


def test_a_form_leads_back_only_within_the_site(clerk, billed):
    elsewhere = at("charge-new", billed.pk, next="//elsewhere.example/")
    assert clerk.open(elsewhere).save(description="Visit", amount="1", reason="Visit").url == at("customer", billed.pk)


def test_the_work_list_is_in_order_of_urgency_and_sums_up_what_is_many(viewer):
    world.customer(world.contract(*(world.connection(number) for number in range(1, 13)), end="2025-05-31"))
    assert "February 2025 has not been run yet" in viewer.open(at("home")).text
    world.bill("2025-02")
    assert viewer.open(at("home")).page.xpath("//ul[@class='items work']/li/div/a/text()") == [
        "Reading missing: 12 connections",
        "Contract C1 of Voorbeeldbedrijf K1 B.V. ends",
    ]


def test_the_work_list_warns_of_a_renewal_and_of_next_years_taxes(viewer, time_machine):
    world.customer(world.contract(product="marktvast"))
    time_machine.move_to("2025-04-01")
    viewer.client.force_login(viewer.user)
    assert "1 MarktVast contract renews unless notice is given by 14-06-2025" in viewer.open(at("home")).text
    time_machine.move_to("2026-11-02")
    viewer.client.force_login(viewer.user)
    assert "The tax table for 2027 is missing" in viewer.open(at("home")).text


calls = []


@shared_task
def fails_twice(customer_id):
    calls.append(customer_id)
    if len(calls) <= 2:
        raise ConnectionError("the mail server is away")


@pytest.fixture
def failed(db):
    calls.clear()
    for _attempt in range(2):
        fails_twice.apply([7], throw=False)
    return FailedJob.objects.get()


def test_a_failed_job_is_recorded_once_and_can_be_run_again(clerk, failed):
    assert (failed.times, failed.error) == (2, "ConnectionError: the mail server is away")
    clerk.open(at("home")).follow(failed.task).press("Run again")
    assert calls == [7, 7, 7]
    assert "No job has failed" in clerk.text
    assert "already been dealt with" in clerk.post(at("job-retry", failed.pk)).text


def test_a_failed_job_can_be_dismissed(clerk, failed):
    clerk.open(at("job", failed.pk)).press("Take off the work list")
    assert failed.task not in clerk.open(at("home")).text
    assert calls == [7, 7]
