from datetime import date
from decimal import Decimal

import pytest

from billing.models import CustomerRequest, Invoice
from billing.operations.requests import close_request
from contracts.models import Advance, Contract
from metering.models import Reading
from tests.portal import world
from tests.portal.world import OFFICE, SHED


def errors(response):
    return " ".join(message for messages in response.context["form"].errors.values() for message in messages)


def test_a_reading_is_checked_before_it_is_stored(portal):
    def submit(position, day="2026-03-12", **more):
        return portal.post("reading", SHED, day=day, offtake_single=position, **more)

    assert "4,650" in errors(submit("4000"))
    assert "already have a reading" in errors(submit("4700", day="2026-01-01"))
    assert "not supplied" in errors(submit("900", day="2024-12-01"))
    assert "future" in errors(submit("5000", day="2026-03-13"))
    assert b'name="confirmed"' in submit("53500").content
    assert b'name="confirmed"' in submit("53500").content
    assert (Reading.objects.count(), CustomerRequest.objects.count()) == (2, 0)

    submit("53500", confirmed="on")
    assert Reading.objects.get(date=date(2026, 3, 12)).position == 53500
    assert "Offtake, single: 53,500" in portal.text("requests")
    assert errors(portal.post("reading", OFFICE, day="2026-03-12"))


def test_the_advance_changes_from_next_month_within_bounds(portal):
    allowed = portal.get("advance", SHED).context["allowed"]
    assert allowed.current == 100
    assert allowed.lowest < allowed.advised < allowed.highest
    for amount in (allowed.lowest - Decimal("0.01"), allowed.highest + Decimal("0.01")):
        assert "Choose an amount" in errors(portal.post("advance", SHED, amount=amount))
    assert "cannot be changed" in errors(portal.post("advance", OFFICE, amount=50))

    portal.post("advance", SHED, amount=allowed.lowest)
    assert list(Advance.objects.values_list("valid_from", "amount")) == [
        (date(2025, 1, 1), 100),
        (date(2026, 4, 1), allowed.lowest),
    ]
    assert CustomerRequest.objects.get().kind == "advance"


def test_new_invoice_details_reach_the_next_invoice_and_leave_the_old_alone(portal):
    details = {"language": "nl", "e_invoice_format": "nlcius", "purchase_order": "PO-7", "invoice_street": "Postbus 1"}
    assert "whole invoice address" in errors(portal.post("details", **details))
    portal.post("details", **details, invoice_postcode="1000 AA", invoice_city="Elders", name="Not theirs to change")
    portal.post("connection", OFFICE, site_name="Town hall", cost_centre="4100")
    world.measure(OFFICE, 1001)
    world.bill(2026, 2)

    *_, old, new = Invoice.objects.filter(customer=portal.customer).order_by("sequence")
    assert (new.particulars["customer"]["purchase_order"], new.particulars["customer"]["name"]) == ("PO-7", "Café Één")
    assert "4100" in portal.text("invoice", new.number)
    assert "Town hall" not in portal.text("invoice", old.number)


def test_a_question_about_a_line_gets_its_answer_in_the_portal(portal):
    invoice = Invoice.objects.filter(customer=portal.customer).latest("sequence")
    line = invoice.lines.first()
    portal.post("question", invoice.number, line.position, message="Why <so> much?")
    asked = CustomerRequest.objects.get(kind="question", invoice=invoice, line=line, status="open")
    close_request(asked, answer="It was cold.", by=None)
    assert "We have answered your request" in portal.text("overview")
    assert "Why &lt;so&gt; much?" in portal.text("requests")
    assert "It was cold." in portal.text("requests")


@pytest.mark.parametrize(("last_day", "costs"), [("2027-12-31", "There is no fee"), ("2026-12-31", "the fee would be")])
def test_notice_shows_its_cost_before_it_is_given(portal, last_day, costs):
    contract = Contract.objects.get(reference="C1")
    assert costs in portal.post("notice", contract.pk, last_day=last_day).content.decode()
    portal.post("notice", contract.pk, last_day="2026-06-30", confirm=last_day)
    assert errors(portal.post("notice", contract.pk, last_day="2028-01-01", confirm="2028-01-01"))
    assert not CustomerRequest.objects.exists()

    for _twice in range(2):
        portal.post("notice", contract.pk, last_day=last_day, confirm=last_day)
    assert CustomerRequest.objects.get().details == {"notice_date": "2026-03-12", "last_day": last_day}
