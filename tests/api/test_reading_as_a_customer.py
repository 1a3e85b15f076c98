from decimal import Decimal
from io import BytesIO
from zipfile import ZipFile

import numpy as np
from django.db import connection as database
from django.test.utils import CaptureQueriesContext
from lxml import etree

from billing.models import CustomerRequest, Invoice
from billing.operations.crediting import credit_invoice
from metering.models import Reading
from metering.months import UNKNOWN
from tests import world as build
from tests.api import routes, world
from tests.api.world import MOVED, READ, TELEMETRY, Caller, failure


def intervals(caller, ean, first, last=None, **query):
    return caller.read(f"connections/{ean}/intervals/", start_date=first, end_date=last or first, **query)


def test_a_connection_that_moved_shows_each_customer_only_its_own_days(customer, office):
    successor = Caller(world.member("K2"), "K2")
    days = {
        caller: {row["start"][:10] for row in intervals(caller, MOVED, "2026-01-14", "2026-01-17")["results"]}
        for caller in (customer, successor, office)
    }
    assert days[customer] == {"2026-01-14", "2026-01-15"}
    assert days[successor] == {"2026-01-16", "2026-01-17"}
    assert days[office] == days[customer] | days[successor]

    def months(caller):
        [row] = caller.rows("monthly-volumes/", year=2026, ean=MOVED)
        return [(month["month"], month["offtake"]) for month in row["months"][:2]]

    assert months(customer) == [("2026-01", "1440.000")]
    assert months(successor) == [("2026-01", "1536.000"), ("2026-02", "2688.000")]
    assert [(s["customer"], s["site_name"]) for s in successor.read(f"connections/{MOVED}/")["supplies"]] == [
        ("K2", None)
    ]
    assert failure(customer.get(f"connections/{MOVED}/tariffs/", date="2026-01-16")) == (404, "not_found")
    build.readings({"2026-01-10": 1, "2026-01-16": 2, "2026-01-20": 3}, number=3)
    assert [row["reading"] for row in customer.rows(f"connections/{MOVED}/readings/")] == ["1", "2"]
    assert [row["reading"] for row in successor.rows(f"connections/{MOVED}/readings/")] == ["2", "3"]


def test_what_is_missing_is_null_and_zero_is_zero(customer):
    build.intervals("2026-03-01", "2026-03-02", offtake=np.array([0, UNKNOWN, 1_234, 5]), feed_in=None)
    rows = intervals(customer, TELEMETRY, "2026-03-01", "2026-03-02")["results"]
    assert [row["offtake"] for row in rows[:4]] == ["0.000", None, "1.234", "0.005"]
    assert rows[-1] == {
        "start": "2026-03-02T23:45:00+01:00",
        "end": "2026-03-03T00:00:00+01:00",
        "offtake": None,
        "feed_in": None,
        "is_estimated": False,
    }
    telemetry, read, _moved = customer.rows("monthly-volumes/", year=2026)
    summary = [(month["offtake"], month["is_complete"]) for month in telemetry["months"][1:4]]
    assert summary == [("6720.000", True), ("29.736", False), (None, False)]
    assert [month["offtake"] for month in read["months"][:3]] == ["10000.000", "9000.000", None]


def test_days_have_the_intervals_that_the_clock_and_the_meter_give_them(customer):
    assert intervals(customer, TELEMETRY, "2026-03-29")["count"] == 92
    autumn = intervals(customer, TELEMETRY, "2026-10-25")["results"]
    assert len({row["start"] for row in autumn}) == 100
    assert (autumn[11]["start"], autumn[11]["end"]) == ("2026-10-25T02:45:00+02:00", "2026-10-25T02:00:00+01:00")

    gas = build.connection(9, commodity="gas", metering="telemetry")
    build.customer(build.contract(gas, reference="G", start="2026-01-01"), number="K/9")
    build.intervals("2026-01-01", "2026-01-02", offtake=7_000, feed_in=None, number=9, hourly=True)
    owner = Caller(world.member("K/9"), "K/9")
    hours = intervals(owner, build.ean(9), "2026-01-01", "2026-01-02")["results"]
    assert [row["offtake"] for row in hours] == ["7.000"] * 24 + [None] * 24
    assert hours[0]["start"] == "2026-01-01T06:00:00+01:00"
    assert owner.read("customers/K/9/")["number"] == "K/9"


def test_tariffs_are_a_price_a_markup_or_say_why_they_are_not_known(customer, office):
    tariffs = customer.read(f"connections/{TELEMETRY}/tariffs/")["tariffs"]
    assert {row["register"]: row["price"] for row in tariffs if row["direction"] == "offtake"} == {
        "normal": "0.140000",
        "off_peak": "0.120000",
    }
    terms = customer.read("contracts/C1/")["terms"][0]
    assert (terms["fixed_fee"], terms["procurement_months"]) == ("6.00", None)
    build.customer(
        build.contract(build.connection(8, metering="telemetry"), product="dynamic", reference="D"),
        build.contract(build.connection(9), product="marktvast", reference="M"),
        number="K3",
    )
    spot = office.read(f"connections/{build.ean(8)}/tariffs/")["tariffs"][0]
    assert (spot["price"], Decimal(spot["day_ahead_markup"]), spot["price_interval"]) == (None, Decimal("0.02"), "hour")
    waiting = office.read(f"connections/{build.ean(9)}/tariffs/")
    assert (waiting["tariffs"], waiting["unavailable"]["code"]) == ([], "missing_index")


def test_invoices_add_up_and_say_what_is_open(customer):
    [invoice] = customer.rows("invoices/")
    stored = Invoice.objects.get(number=invoice["number"])
    lines = customer.rows(f"invoices/{stored.number}/lines/")
    assert sum(Decimal(line["amount"]) for line in lines) == Decimal(invoice["net"]) == stored.net
    [supply] = customer.rows(f"invoices/{stored.number}/lines/", ean=READ, component="supply")
    assert (supply["quantity"], supply["unit_price"], supply["amount"]) == ("10000.000", "0.100000", "1000.00")
    total = str(stored.total)
    assert (invoice["payment"]["status"], invoice["payment"]["open_amount"]) == ("open", total)
    assert [(item["invoice"], item["open_amount"]) for item in customer.rows("open-items/")] == [(stored.number, total)]
    assert customer.rows("balances/") == [{"customer": "K1", "open_amount": total, "overdue_amount": "0.00"}]
    assert customer.rows("invoices/", ean=READ, month="2026-01", payment_status="open") == [invoice]
    assert customer.rows("invoices/", issued_from="2026-03-11") == []

    credit_invoice(stored, reason="Wrong address", by=None)
    credited, note = customer.rows("invoices/")
    assert (credited["credited_by"], note["credits"], note["total"]) == (note["number"], stored.number, f"-{total}")
    assert customer.rows("balances/")[0]["open_amount"] == "0.00"


def test_an_invoice_comes_as_pdf_ubl_and_workbook(customer):
    number = customer.rows("invoices/")[0]["number"]
    pdf = customer.client.get(f"/api/v1/invoices/{number}/pdf/", headers={"Accept": "application/pdf"})
    assert (pdf["Content-Type"], pdf.content[:5]) == ("application/pdf", b"%PDF-")
    assert pdf["Content-Disposition"] == f'attachment; filename="{number}.pdf"'
    assert etree.fromstring(customer.get(f"invoices/{number}/ubl/").content).findtext("{*}ID") == number
    assert "xl/workbook.xml" in ZipFile(BytesIO(customer.get(f"invoices/{number}/workbook/").content)).namelist()
    assert failure(customer.get(f"invoices/{number}/workbook/", ean=world.OTHERS)) == (404, "not_found")


def test_gvos_and_the_certificate_of_a_closed_year(customer, office, certified):
    moved = [(row["kind"], row["change"], row["ean"], row["price"]) for row in customer.rows("gvo/movements/")]
    assert moved == [("cancelled", -3, None, None), ("purchased", 4, None, None), ("issued", 1, build.ean(5), None)]
    assert sum(row["quantity"] for row in customer.rows("gvo/holdings/")) == 2
    assert customer.rows("gvo/years/") == [{"year": 2025}]
    year, [certificate] = customer.read("gvo/years/2025/"), customer.rows("certificates/")
    assert (year["status"], year["needed"], year["certificate"]) == ("closed", 3, certificate["number"])
    assert (certificate["status"], Decimal(certificate["offtake_mwh"])) == ("valid", Decimal("2.5"))
    assert failure(customer.get("gvo/years/9999/")) == (404, "not_found")
    assert failure(office.get("gvo/years/2025/")) == (400, "invalid")
    build.readings({"2026-01-01": 3_500}, number=5)
    assert customer.read(f"certificates/{certificate['number']}/")["status"] == "reopened"


def test_a_reading_is_stored_once_and_exactly(customer):
    path = f"connections/{READ}/readings/"
    body = '{"date": "2026-03-05", "readings": {"offtake_single": 20100.123}}'
    first, again = customer.post(path, body), customer.post(path, body)
    assert (first.status_code, again.status_code) == (201, 200)
    assert first.json() == again.json() == {"readings": customer.rows(path, start_date="2026-03-05")}
    assert Reading.objects.get(date="2026-03-05").position == Decimal("20100.123")
    assert CustomerRequest.objects.get().created_by == customer.user
    assert failure(customer.post(path, body.replace("123", "124"))) == (422, "refused")


def test_a_reading_that_cannot_be_right_is_refused_and_an_odd_one_needs_confirming(customer):
    def submit(ean=READ, date="2026-03-05", confirmed=False, **readings):
        return customer.post(
            f"connections/{ean}/readings/", {"date": date, "readings": readings, "confirmed": confirmed}
        )

    for refused in (
        submit(offtake_single="5"),
        submit(offtake_single="20000.0001"),
        submit(offtake_single="20000", date="2026-03-11"),
        submit(TELEMETRY, offtake_single="20000"),
        submit(),
    ):
        assert failure(refused) == (422, "refused")
    assert "offtake_single" in submit(gas="1").json()["error"]["message"]
    assert failure(submit(offtake_single="900000")) == (422, "implausible")
    assert not Reading.objects.filter(date__gt="2026-03-01").exists()
    assert submit(offtake_single="900000", confirmed=True).status_code == 201


def test_pages_hold_every_row_once(customer):
    page, starts = intervals(customer, TELEMETRY, "2026-01-01", page_size=40), []
    while True:
        starts += [row["start"] for row in page["results"]]
        if not page["next"]:
            break
        page = customer.client.get(page["next"]).json()
    assert len(starts) == len(set(starts)) == page["count"] == 96


def test_more_rows_take_no_more_queries(office, certified):
    def counts():
        found = {}
        for name, method, url in routes.calls(things):
            if method == "get" and name not in routes.FILES:
                office.client.get(url)
                with CaptureQueriesContext(database) as queries:
                    assert office.client.get(url).status_code == 200
                found[name] = len(queries)
        return found

    things = routes.things_of("K1")
    before = counts()
    for first in (10, 20, 30):
        sites = [
            build.connection(first + step, metering=kind) for step, kind in enumerate(["monthly", "telemetry"] * 2)
        ]
        build.customer(build.contract(*sites, reference=f"C{first}", start="2026-01-01"), number=f"K{first}")
        build.monthly_readings([1_000, 1_000], first="2026-01", number=first)
        build.intervals("2026-01", "2026-03", number=first + 1)
    build.readings({f"2026-03-0{day}": 19_000 + day for day in range(2, 9)}, number=2)
    build.intervals("2026-01", "2026-02", offtake=2_600)
    world.gvo_movements(*(f"2026-02-0{day},K1,,purchased,4,wind,NO,2026-01,,1,more-{day}" for day in range(1, 6)))
    build.bill("2026-01")
    build.bill("2026-02", issue=False)
    things = {
        **routes.things_of("K1"),
        "invoices": Invoice.objects.issued().filter(customer__number="K1").last().number,
    }
    assert counts() == before
