"""From the list of holds to the page that lifts each one."""

from decimal import Decimal
from typing import get_args

import pytest

from billing.models import Hold, InvoiceLine
from billing.rating.holds import Reason
from contracts.models import Supply
from core.models import Finding
from portal.office.holds.fixes import hold_fixes
from tests import world
from tests.office.desk import Desk, at, staff


def held(clerk, reason, month="2025-01"):
    world.bill(month, issue=False)
    assert set(Hold.objects.values_list("reason", flat=True)) == {reason}
    return clerk.open(at("holds"))


def drafted_kwh():
    assert not Hold.objects.exists()
    return sum(InvoiceLine.objects.filter(component="supply").values_list("quantity", flat=True))


def test_a_missing_reading_is_entered(clerk):
    world.customer()
    world.readings({"2025-01": 500})
    held(clerk, "missing_reading").follow("Enter a reading")
    assert "On 01-01-2025: 500" in clerk.text
    assert "Give at least one reading." in clerk.press("Save").text
    assert "Nothing is held" in clerk.press("Save", offtake_single="1750").text
    assert drafted_kwh() == 1250


def test_an_estimate_at_the_contracted_volume_is_accepted(clerk):
    world.customer(world.contract(world.connection(annual_volume="36500")))
    world.readings({"2025-01": 0})
    held(clerk, "missing_reading").follow("Accept an estimate").press("Accept the estimate")
    assert drafted_kwh() == 3100
    assert InvoiceLine.objects.get(component="supply").is_estimated


def test_a_falling_reading_was_a_rollover(clerk):
    world.customer()
    world.readings({"2025-01": 99_700, "2025-02": 200})
    held(clerk, "falling_register").follow("Record a rollover")
    assert "more digits than that" in clerk.press("Save", digits="4").text
    clerk.press("Save", digits="5")
    assert drafted_kwh() == 500


def test_a_falling_reading_was_a_meter_exchange(clerk):
    world.customer()
    world.readings({"2025-01": 5000, "2025-02": 200})
    held(clerk, "falling_register").follow("Record a meter exchange")
    clerk.press("Save", date="2025-01-20", closing_offtake_single="5600", opening_offtake_single="0")
    assert drafted_kwh() == 800


def test_a_month_after_the_term_is_billed_once_it_is_extended(clerk):
    world.customer(world.contract(end="2025-01-31"))
    world.monthly_readings([1000, 1000])
    held(clerk, "no_terms", "2025-02").follow("Extend the term").save(end_date="2025-12-31", reason="Agreed by phone")
    assert drafted_kwh() == 2000


def test_unexpected_feed_in_gets_its_first_day(clerk):
    world.customer(world.contract(world.connection(metering="telemetry")))
    world.intervals("2025-01", "2025-02", offtake=1000, feed_in=500)
    held(clerk, "unexpected_feed_in").follow("Set the first day of feed-in").save(feed_in_since="2025-01-01")
    assert drafted_kwh() == 2976


def test_a_missing_feed_in_price_is_completed(clerk):
    terms = {"prices": [{"from": "2025-01-01", "single": "0.10"}]}
    world.customer(world.contract(world.connection(metering="telemetry", feed_in_since="2025-01-01"), terms=terms))
    world.intervals("2025-01", "2025-02", offtake=1000, feed_in=500)
    held(clerk, "missing_term").follow("Complete the terms").save(feed_in="0.05", reason="Left out")
    assert InvoiceLine.objects.get(component="feed_in").amount == Decimal("-74.40")


def test_in_a_tax_cluster_the_fix_leads_to_the_connection_that_lacks_the_data(clerk):
    world.customer(world.contract(*(world.connection(n, tax_cluster="hall") for n in (1, 2))))
    world.monthly_readings([1000], number=1)
    world.readings({"2025-01": 0}, number=2)
    links = held(clerk, "missing_reading").page.xpath("//a[text()='Enter a reading']/@href")
    lacking = Supply.objects.get(connection__ean=world.ean(2))
    assert [link.partition("?")[0] for link in links] == [at("supply-reading", lacking.pk)] * 2


def test_checking_again_lifts_a_hold_whose_data_has_come(clerk):
    world.customer()
    held(clerk, "missing_reading")
    world.monthly_readings([1000])
    clerk.press("Check again")
    assert drafted_kwh() == 1000


def test_an_index_is_fixed_from_the_desk_once_its_prices_are_complete(clerk, approver):
    world.customer(world.contract(product="marktvast"))
    world.monthly_readings([1000])
    week = [world.day(f"2024-06-{day}") for day in range(10, 15)]
    world.futures(skip=week)
    held(clerk, "missing_index").follow("Go to procurement")
    assert clerk.rows[0][3:] == ["80.000", "100.000", "36.000", "5", "120,000", "0", "Prices missing"]
    assert "from 10-06-2024 through 14-06-2024" in clerk.follow("Cal-2025 (12-0-12)").text
    assert "No index can be fixed" in approver.post(at("procurement-fix", 2025, 12)).text

    world.futures()
    assert "The index Cal-2025 (12-0-12) can be fixed" in clerk.open(at("home")).text
    approver.open(at("procurement-period", 2025, 12)).press("Fix the index")
    assert not Hold.objects.exists()
    assert InvoiceLine.objects.get(component="supply").unit_price == Decimal("0.09")


@pytest.mark.parametrize("reason", get_args(Reason))
def test_every_cause_has_a_remedy_that_opens(db, reason):
    contract = world.customer().contracts.get()
    details = {"date": "2025-01-01", "register": "offtake_single", "term": "fixed_fee", "year": 2025}
    hold = Hold(
        contract=contract, supply=contract.supplies.get(), month=contract.start_date, reason=reason, details=details
    )
    user = staff("administrator")
    user.is_superuser = True
    user.save()
    desk, fixes = Desk(user), hold_fixes(hold)
    assert fixes
    assert {desk.client.get(fix.url).status_code for fix in fixes} == {200}


def test_a_gap_shows_on_the_calendar_and_is_filled_from_its_finding(clerk):
    supply = world.customer(world.contract(world.connection(metering="telemetry"))).contracts.get().supplies.get()
    world.intervals("2025-01", "2025-01-15")
    world.intervals("2025-01-17", "2025-02")

    def january():
        return [cell.split()[1] for cell in clerk.open(at("supply", supply.pk)).page.xpath("//td[@title]/@class")[:31]]

    assert january() == ["complete"] * 14 + ["missing"] * 2 + ["complete"] * 15
    clerk.open(at("finding", Finding.objects.get().pk)).press("Save", decision="fill")
    assert "No findings" in clerk.text
    assert january() == ["complete"] * 14 + ["estimated"] * 2 + ["complete"] * 15
