import re

import pytest
from playwright.sync_api import expect

from billing.models import CustomerRequest
from contracts.models import Customer
from portal.customer.views import overview
from tests.portal import world
from tests.portal.routes import FILES, POST_ONLY, things_of, urls

pytestmark = pytest.mark.browser


@pytest.fixture
def page(visitor):
    world.build()
    visitor.log_in(world.member())
    return visitor.page


def follow(page, name):
    page.get_by_role("link", name=name).first.click()
    page.wait_for_load_state()


def test_a_controller_follows_a_cent_to_its_quarter_hour_and_gets_things_done(visitor, page, monkeypatch):
    monkeypatch.setattr(overview, "_CONNECTIONS_PER_STEP", 2)
    visitor.go("/")
    expect(page.get_by_text("2026 so far")).to_be_visible()
    page.wait_for_function("() => Object.keys(Chart.instances).length === 3")
    visitor.check()

    follow(page, "Invoices")
    page.get_by_role("link", name=re.compile(r"^2026-0")).first.click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Check it yourself").click()
    assert download.value.suggested_filename.endswith(".xlsx")
    follow(page, "Office")
    follow(page, "Supply, normal")
    expect(page.locator(".sum").first).to_contain_text("156.16")
    page.get_by_text("Show as a table").press("Enter")
    follow(page, "Tue 3 Feb 2026")
    expect(page.get_by_role("row", name="07:00")).to_contain_text("0.122000")
    visitor.check()

    follow(page, "Supply, normal")
    follow(page, "Ask about this line")
    page.get_by_label("Your question").fill("Is this right?")
    page.get_by_role("button", name="Send the question").click()
    expect(page.get_by_text("We have your question")).to_be_visible()

    follow(page, "Connections")
    follow(page, "Shed <b>=1+1")
    follow(page, "Submit a reading")
    page.get_by_label("Offtake, single").fill("53500")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert").first).to_be_visible()
    visitor.check()
    page.get_by_label("I have checked the meter").check()
    page.get_by_role("button", name="Submit the reading").click()
    follow(page, "Change the advance")
    page.get_by_label("New advance").fill("75")
    page.keyboard.press("Enter")
    expect(page.get_by_text("Your advance has been changed")).to_be_visible()

    follow(page, "Contracts")
    follow(page, "MarktVast")
    expect(page.get_by_text("Within the band").first).to_be_visible()
    follow(page, "Give notice")
    page.get_by_role("button", name="Continue").click()
    page.get_by_role("button", name="Yes, give notice").click()
    expect(page.get_by_text("We have received your notice")).to_be_visible()
    assert set(CustomerRequest.objects.values_list("kind", flat=True)) == {"question", "reading", "advance", "notice"}

    follow(page, "Consumption")
    page.get_by_label("Connection or group").select_option("group:North")
    page.get_by_role("button", name="Show").click()
    page.wait_for_function("() => window.Chart && Object.keys(Chart.instances).length === 2")
    page.locator("canvas").first.click(position={"x": 110, "y": 150})
    expect(page.get_by_role("heading", name="Electricity per day in January 2026")).to_be_visible()


def test_every_page_works_on_a_phone_in_dutch(visitor, page):
    visitor.use_phone()
    visitor.go("/")
    page.get_by_role("button", name="Menu").click()
    page.get_by_role("button", name="Nederlands").click()
    expect(page.get_by_role("heading", name="Overzicht")).to_be_visible()
    shown_elsewhere = {"usage", "costs", "band", "usage-years", "usage-day"}
    for route, url in urls(Customer.objects.get(number="K1"), things_of("K1", world.OFFICE)):
        if route.name not in POST_ONLY | FILES | shown_elsewhere:
            visitor.go(url)
            visitor.check()
    visitor.go("/tariffs/")
    visitor.check()
