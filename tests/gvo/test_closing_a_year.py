from decimal import Decimal

import pytest
from django.core.management import CommandError

from billing.models import BillingSettings, Invoice
from billing.operations.crediting import credit_invoice
from billing.operations.issuing import StaleDraft, issue_draft
from billing.verification import verify_invoices
from contracts.models import Supply
from contracts.operations.contracts import change_terms
from core.errors import Refused
from gvo.models import Certificate
from gvo.operations.decisions import accept_estimate, write_off_surplus
from gvo.operations.ledger import book_lapses, reverse_movement
from gvo.queries.certificates import validity
from gvo.queries.years import customers_in
from gvo.verification import gvo_faults
from portal.imports.run import withdraw_import
from tests import world
from tests.gvo.helpers import (
    TODAY,
    close,
    closed_year,
    command,
    correct_offtake,
    credited,
    movement,
    noon,
    position,
    registry,
    row,
    supplied,
)

pytestmark = pytest.mark.django_db


def test_figure_4_of_the_product_sheet():
    supplied(170_000, 120_000)
    registry(row("issued", 120), row("own_use", 30))
    now = position()
    assert (now.needed, now.produced, now.own_use, now.to_buy, now.to_cancel) == (170, 120, 30, 50, 170)
    assert (now.to_sell, now.days_left) == (0, 11)
    assert close().reasons == ["170 GvOs are still to be cancelled."]

    registry(row("purchased", 50), row("cancelled", 120), row("cancelled", 50, technology="wind"))
    closing = close()

    (line,) = closing.settlement.lines.all()
    assert (line.quantity, line.unit_price, line.amount, line.vat_category) == (-120, Decimal("3.9"), -468, "AE")
    assert closing.certificate.settlement == closing.settlement
    assert position().status == "closed"
    assert close().was_closed
    assert (Invoice.objects.count(), Certificate.objects.count()) == (1, 1)
    assert [*gvo_faults(), *verify_invoices()] == []


def test_monthly_credits_are_taken_back_and_stay_so():
    supplied(terms={"gvo_credit": "monthly"})
    world.bill("2025-12")
    assert Decimal(credited()) < -314
    registry(row("issued", 80), row("cancelled", 51), row("sold", 20, price="2.10"), row("sold", 9, price="1.85"))

    close()

    assert credited() == "-247.40"
    assert world.bill("2025-12") == []
    assert position().is_closed


def test_without_production_there_is_a_certificate_and_no_settlement():
    supplied(feed_in=0)
    registry(row("purchased", 60, customer=""), row("cancelled", 51, technology="wind"))

    assert close(issue=False).certificate is None
    closing = close()

    assert (closing.settlement, closing.certificate.particulars["cancelled"]) == (None, 51)
    assert not Invoice.objects.exists()


def test_under_the_small_business_scheme_the_credit_is_exempt():
    settlement = closed_year(small_business_scheme=True).settlement
    assert {line.vat_category for line in settlement.lines.all()} == {"E"}


@pytest.mark.parametrize("booked", [False, True])
def test_unsold_surplus_holds_the_year_until_it_lapses_and_then_earns_nothing(clock, booked):
    supplied()
    registry(row("issued", 70), row("issued", 10, production_month="2025-12"))
    registry(row("cancelled", 51), row("sold", 10, price="2.35", production_month="2025-12"))
    clock.move_to(noon("2026-08-31"))
    assert close().reasons == ["19 GvOs of the surplus are neither sold nor lapsed."]

    clock.move_to(noon("2026-09-01"))
    if booked:
        assert book_lapses(today=world.day("2026-09-01")) == 19
    assert (position().lapsed, position().to_sell) == (19, 0)
    close()

    assert credited() == "-218.90"  # 51 × 3.90 + 10 × 2.00


def test_more_offtake_reopens_the_year_and_closing_again_supersedes():
    first = closed_year().certificate
    assert credited() == "-256.90"

    correct_offtake(52_500)
    assert (position().status, validity(first, today=TODAY)) == ("reopened", "reopened")
    assert close().certificate is None
    assert credited() == "-256.90"

    registry(row("purchased", 2), row("cancelled", 2, technology="wind"))
    second = close().certificate

    assert credited() == "-260.70"  # 53 × 3.90 + 27 × 2.00: no GvO earns twice
    assert (second.supersedes, validity(first, today=TODAY)) == (first, "superseded")
    assert validity(second, today=TODAY) == "valid"
    assert [*gvo_faults(), *verify_invoices()] == []


def test_a_correction_within_the_same_mwh_gives_a_new_certificate_and_no_money():
    first = closed_year().certificate
    correct_offtake(50_600)

    closing = close()

    assert (closing.settlement, closing.certificate.supersedes) == (None, first)
    assert Decimal(closing.certificate.particulars["used_mwh"]) == Decimal("50.6")


def test_a_withdrawn_correction_leaves_the_certificate_as_it_was():
    certificate = closed_year().certificate
    withdraw_import(entry=correct_offtake(60_000), by=None)
    assert validity(certificate, today=TODAY) == "valid"


def test_surplus_that_was_cancelled_for_too_much_offtake_can_be_written_off():
    customer = closed_year().certificate.customer
    decision = {"customer": customer, "year": 2025, "reason": "Cancelled before the correction", "by": None}
    with pytest.raises(Refused, match="no surplus"):
        write_off_surplus(**decision, today=TODAY)
    correct_offtake(49_000)
    assert close().reasons == ["2 GvOs of the surplus are neither sold nor lapsed."]

    write_off_surplus(**decision, today=TODAY)

    assert close().certificate
    assert credited() == "-249.10"  # 49 × 3.90 + 29 × 2.00


def test_a_reversed_cancellation_reopens_the_year():
    certificate = closed_year().certificate
    reverse_movement(movement=movement("cancellation"), reason="Wrong customer", by=None)

    assert (validity(certificate, today=TODAY), position().to_cancel) == ("reopened", 51)
    assert list(gvo_faults()) == []


def test_a_credited_settlement_reopens_the_year():
    first = closed_year()
    credit_invoice(first.settlement, reason="Wrong address", by=None)
    assert (validity(first.certificate, today=TODAY), credited()) == ("reopened", None)

    second = close()

    assert (credited(), second.certificate.supersedes) == ("-256.90", first.certificate)


def test_a_draft_is_kept_for_review_and_certified_once_staff_issue_it(django_capture_on_commit_callbacks):
    supplied()
    registry(row("issued", 51), row("cancelled", 51))
    draft = close(issue=False).settlement
    assert (position().status, close(issue=False).settlement) == ("drafted", draft)
    assert not Certificate.objects.exists()

    with django_capture_on_commit_callbacks(execute=True):
        issue_draft(draft, by=None)

    assert Certificate.objects.get().settlement == draft
    assert position().is_closed


@pytest.mark.parametrize(
    "change",
    [
        lambda: registry(row("issued", 5)),
        lambda: reverse_movement(movement=movement("cancellation"), reason="Mistake", by=None),
        lambda: correct_offtake(60_000),
    ],
)
def test_a_draft_cannot_be_issued_once_its_year_has_changed(change):
    supplied()
    registry(row("issued", 51), row("cancelled", 51, reference="cancellation"))
    draft = close(issue=False).settlement
    change()
    with pytest.raises(StaleDraft):
        issue_draft(draft, by=None)


def test_the_rule_of_a_second_person_leaves_a_draft():
    BillingSettings(second_person_issues=True).save()
    closing = closed_year()
    assert (closing.settlement.is_issued, closing.certificate) == (False, None)
    assert closing.reasons == ["A second person must issue this draft."]


def test_several_prices_are_weighted_by_offtake():
    contract = supplied(40_000).contracts.get()
    world.readings({"2025-07": 10_000})
    values = {"gvo_price": Decimal("6.25"), "gvo_handling_fee": Decimal("0.75")}
    change_terms(contract=contract, valid_from=world.day("2025-07"), values=values, by=None)
    assert (position().closing.price, position().closing.handling_fee) == (Decimal("5.75"), Decimal("0.65"))


def test_only_connections_with_a_gvo_price_count_and_they_are_rounded_up_together():
    green = world.contract(world.connection(1), world.connection(2), terms={"gvo_price": "4"})
    world.customer(green, world.contract(world.connection(3), world.connection(4, commodity="gas"), reference="C2"))
    for number in (1, 2, 3):
        world.readings({"2025-01": 0, "2026-01": 10_400}, number=number)
    registry(row("issued", 5), row("issued", 7, ean=world.ean(3)))
    assert (position().needed, position().produced) == (21, 5)


def test_opening_totals_count():
    site = world.connection(billed_from="2025-07-01", opening_offtake="30000")
    world.customer(world.contract(site, terms={"gvo_price": "4"}))
    world.readings({"2025-07": 500, "2026-01": 10_500})
    assert (position().is_known, position().needed) == (True, 40)


def test_an_accepted_estimate_stands_in_until_the_reading_comes():
    site = world.connection(size="small", metering="yearly", settlement_month=7, annual_volume="7300")
    world.customer(world.contract(site, terms={"gvo_price": "4"}))
    world.readings({"2025-01": 0, "2025-07": 4_000})
    registry(row("purchased", 8), row("cancelled", 8, technology="wind"))
    assert "is not known" in close().reasons[0]
    assert position().sites[0].expected == 7_680_000
    estimate = {"supply": Supply.objects.get(), "year": 2025, "reason": "Read in July", "by": None, "today": TODAY}
    with pytest.raises(Refused, match="has been measured already"):
        accept_estimate(offtake=Decimal(3_999), **estimate)

    accept_estimate(offtake=Decimal(7_680), **estimate)
    certificate = close().certificate
    assert certificate.particulars["sites"][0]["is_estimated"]

    world.readings({"2026-01": 8_200})
    assert (position().status, position().to_cancel) == ("reopened", 1)


def test_a_running_year_does_not_close_and_sells_nothing_that_it_may_need():
    world.customer(
        world.contract(world.connection(annual_volume="36500"), start="2026-01-01", terms={"gvo_price": "4"})
    )
    world.monthly_readings([3_000], first="2026-01")
    registry(row("issued", 30, production_month="2026-01"))
    now = position(year=2026)
    assert (now.needed, now.expected, now.to_sell) == (3, 37, 0)
    assert "The year has not ended." in close(year=2026).reasons[0]


def test_the_command_closes_who_it_can_and_says_why_not_for_the_rest():
    supplied()
    supplied(number=2)
    world.customer(world.contract(world.connection(3), reference="C3"), number="K3")
    registry(row("issued", 51), row("cancelled", 51))
    assert [customer.number for customer in customers_in(2025)] == ["K1", "K2"]
    assert "Ready: K1." in command("close_gvo_year", "2025")

    output = command("close_gvo_year", "2025", "--issue")

    assert "Closed: K1. Certificate GC-2025-00001. Settlement 2026-000001" in output
    assert "Open: K2. 51 GvOs are still to be cancelled." in output
    assert "0 closed, 1 closed before, 0 ready, 1 cannot close yet" in command("close_gvo_year", "2025", "--issue")
    with pytest.raises(CommandError, match="not a year"):
        command("close_gvo_year", "25")
