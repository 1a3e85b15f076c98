import re
from decimal import Decimal

import pytest

from billing.models import Hold, Invoice
from tests import world
from tests.office.desk import at, january_csv, staff

pytestmark = pytest.mark.browser


def click(page, name, role="link"):
    page.get_by_role("main").get_by_role(role, name=name, exact=True).first.click()


def upload(visitor, name, content):
    visitor.go(at("home"))
    click(visitor.page, "Upload a file")
    visitor.page.get_by_label("File", exact=True).set_input_files(
        {"name": name, "mimeType": "text/csv", "buffer": content}
    )
    click(visitor.page, "Show the preview", "button")


def start_run(visitor):
    visitor.go(at("month", "2025-01"))
    click(visitor.page, "Start the run", "button")


def test_staff_close_a_month_with_a_gap_and_correct_it_afterwards(visitor):
    from playwright.sync_api import expect

    world.customer(world.contract(world.connection(metering="telemetry")))
    clerk, approver = staff("billing"), staff("approver")
    page, main = visitor.page, visitor.page.get_by_role("main")

    visitor.log_in(clerk)
    upload(visitor, "january.csv", january_csv(without_day=15))
    expect(main).to_contain_text(re.compile("Quarter-hours missing between 15 January 2025.*: 96"))
    visitor.check()
    click(page, "Import this file", "button")
    expect(main).to_contain_text("The file is imported.")

    visitor.go(at("month", "2025-01"))
    expect(main).to_contain_text("Complete for 0 of 1 connections.")
    visitor.check()
    start_run(visitor)
    expect(main).to_contain_text("1 hold keeps a connection off these invoices.")
    assert not Invoice.objects.exists()

    visitor.go(at("home"))
    expect(main).to_contain_text("has no offtake for 96 quarter-hours, the first at 15-01-2025 00:00")
    visitor.check()
    click(page, "Fill the gap with an estimate")
    click(page, "Fill the gap", "button")
    expect(main).to_contain_text("Nothing is held")
    assert not Hold.objects.exists()

    start_run(visitor)
    click(page, "Review the month")
    expect(page.get_by_role("row", name="Offtake (kWh)")).to_contain_text("7,440")
    visitor.check()
    click(page, "On to the drafts")
    expect(main).to_contain_text("rests on estimated volumes")
    expect(main).to_contain_text("An approver issues these drafts.")

    visitor.log_in(approver)
    page.reload()
    draft = Invoice.objects.get()
    click(page, str(draft))
    expect(page.get_by_role("row", name="7,440 kWh").first).to_contain_text("744.00")
    visitor.check()
    pdf = page.request.get(visitor.base_url + main.get_by_role("link", name="PDF").get_attribute("href"))
    assert pdf.body().startswith(b"%PDF")
    click(page, "Drafts")
    page.get_by_role("checkbox", name=draft.customer.name).check()
    visitor.check()
    click(page, "Issue the chosen drafts…", "button")
    page.get_by_label("I have looked at the warnings").check()
    click(page, "Issue now", "button")
    expect(main).to_contain_text("2025-000001")
    assert world.invoiced()["supply"] == "744.00"

    visitor.log_in(clerk)
    upload(visitor, "january-revised.csv", january_csv(kwh="3"))
    expect(main).to_contain_text(re.compile(r"The next run will correct 1 issued invoice\s+2025-000001"))
    click(page, "Import this file", "button")
    start_run(visitor)

    visitor.log_in(approver)
    visitor.go(at("month-drafts", "2025-01"))
    click(page, "Issue all…")
    click(page, "Issue now", "button")
    click(page, "2025-000002")
    expect(page.get_by_role("row", name="148.80")).to_contain_text("Changes 2025-000001")

    correction = Invoice.objects.get(number="2025-000002")
    assert correction.lines.get(component="supply").quantity == Decimal(1488)
    assert (correction.drafted_by, correction.issued_by) == (clerk, approver)
    assert world.invoiced()["supply"] == "892.80"


def test_a_run_shows_its_progress_without_a_reload(visitor):
    from playwright.sync_api import expect

    from billing.operations import runs

    world.customer()
    world.customer(world.contract(world.connection(2), reference="C2"), number="K2")
    world.monthly_readings([1000])
    run = runs.create_run(world.day("2025-01"), by=None)
    first, second = run.items.order_by("id")
    visitor.log_in(staff("viewer"))
    visitor.go(at("run", run.pk))
    status = visitor.page.get_by_role("status")

    expect(status).to_contain_text("Customers done: 0 of 2.")
    runs.process_item(first.pk)
    expect(status).to_contain_text("Customers done: 1 of 2.")
    runs.process_item(second.pk)
    expect(visitor.page.get_by_role("link", name="Review the month")).to_be_visible()
