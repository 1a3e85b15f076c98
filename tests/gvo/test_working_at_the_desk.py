import csv
import io
from decimal import Decimal

import pytest
from django.urls import reverse

from billing.models import Invoice
from contracts.models import Curtailment, Supply
from core.models import AuditEvent
from gvo.models import Certificate, EmissionFactor, GvoSettings, Movement
from portal.accounts.models import User
from portal.office.gvo.work import gvo_years, lapsing_lots
from portal.office.pages import url
from portal.office.worklist.items import Urgency
from tests import world
from tests.gvo.helpers import TODAY, closed_year, correct_offtake, credited, movement, position, registry, row, supplied

pytestmark = pytest.mark.django_db
LISTS = ["gvo", "gvo-lots", "gvo-movements", "gvo-differences", "gvo-certificates", "curtailments"]


def staff(role):
    return User.objects.create_user(email=f"{role}@example.com", staff_role=role)


@pytest.fixture
def as_role(client):
    def log_in(role):
        client.force_login(staff(role))
        client.cookies["django_language"] = "en"
        return client

    return log_in


def exported(response):
    return list(csv.DictReader(io.StringIO(response.text)))


@pytest.mark.browser
def test_closing_a_year_without_a_terminal(visitor):
    supplied()
    registry(row("issued", 80))
    visitor.log_in(staff("approver"))
    page = visitor.page

    visitor.go(url("home"))
    page.get_by_role("link", name="Close GvO year 2025").first.click()
    visitor.check()
    page.get_by_role("link", name="Record the cancellations").click()
    page.get_by_label("Registry reference").fill("A-1")
    page.get_by_role("button", name="Save").click()
    page.get_by_role("link", name="Record a sale").click()
    visitor.check()
    page.get_by_label("Registry reference").fill("V-1")
    page.get_by_label("Price").fill("2.35")
    page.get_by_role("button", name="Save").click()
    page.get_by_role("button", name="Settle and certify").click()
    page.get_by_role("link", name="Public page").click()
    visitor.use_phone()
    visitor.check()

    assert page.get_by_text("This certificate is genuine and holds.").is_visible()
    assert credited() == "-256.90"


def test_every_list_sorts_on_each_column_and_exports(as_role):
    closed_year(name="=Bakker")
    supplied(number=2)
    registry(row("purchased", 9, customer=""), row("transferred", 2, technology="wind"), row("issued", 1, ean=""))
    client = as_role("viewer")
    for name in LISTS[:-1]:
        table = client.get(url(name)).context["table"]
        assert len(table.rows), name
        for column in table.columns:
            assert client.get(url(name, sort=f"-{column.name}")).status_code == 200
        assert len(exported(client.get(url(name, format="csv")))) == len(table.rows)
        assert not len(client.get(url(name, q="nobody")).context["table"].rows)

    (found,) = exported(client.get(url("gvo", year=2025, status="open", format="csv")))
    assert (found["Customer"], found["Needed"], found["To buy"]) == ("K2 Voorbeeldbedrijf K2 B.V.", "51", "51")
    assert client.get(url("gvo", year="soon")).context["view"].form.errors


def test_the_list_for_the_registry_and_the_other_downloads(as_role):
    certificate = closed_year().certificate
    other = supplied(number=2)
    registry(row("purchased", 60, customer="", reference="stock"))
    client = as_role("viewer")

    for target in (url("gvo-list", year=2025), url("gvo-year-list", other.pk, 2025)):
        (line,) = exported(client.get(target))
        assert (line["customer"], line["quantity"], line["lot"]) == ("K2", "51", "stock")
    assert exported(client.get(url("gvo-scope2", other.pk, 2025)))[0]["MWh"] == "50.400000"
    assert client.get(url("gvo-certificate-pdf", certificate.pk)).content.startswith(b"%PDF")
    assert client.get(url("gvo-year", other.pk, 99999)).status_code == 404


def test_billing_staff_draft_and_only_an_approver_closes(as_role):
    customer = supplied()
    registry(row("issued", 51), row("cancelled", 51))
    draft, close = (url(name, customer.pk, 2025) for name in ("gvo-draft", "gvo-close"))

    assert as_role("viewer").post(draft).status_code == 403
    client = as_role("billing")
    assert (client.post(draft).status_code, client.post(close).status_code) == (302, 403)
    assert (position().status, Certificate.objects.count()) == ("drafted", 0)
    as_role("approver").post(close)

    assert Invoice.objects.get().issued_by.email == "approver@example.com"
    assert position().is_closed


def test_a_movement_by_form_is_checked_like_one_from_a_file_and_can_be_reversed(as_role):
    supplied()
    client = as_role("billing")
    form = {"kind": "purchased", "date": TODAY, "customer": "K1", "quantity": 5, "reference": "F-1", "country": "dk"}
    assert "need a technology" in client.post(url("gvo-movement-new"), form).text
    assert "no customer with this number" in client.post(url("gvo-movement-new"), {**form, "customer": "K9"}).text

    form |= {"technology": "wind", "production_month": "2025-11"}
    client.post(url("gvo-movement-new"), form)
    assert (movement("F-1").country, position().to_buy) == ("DK", 46)
    assert "recorded already" in client.post(url("gvo-movement-new"), form).text

    client.post(url("gvo-reverse", movement("F-1").pk), {"reason": "Typing error"})
    assert (Movement.objects.standing().count(), AuditEvent.objects.first().reason) == (0, "Typing error")


def test_an_estimate_and_a_write_off_from_the_years_page(as_role):
    customer = closed_year().certificate.customer
    correct_offtake(49_000)
    client = as_role("approver")
    assert client.get(url("customer", customer.pk)).context["view"].actions()[0].url == url(
        "gvo-year", customer.pk, 2025
    )
    write_off = url("gvo-write-off", customer.pk, 2025)
    assert write_off in client.get(url("gvo-year", customer.pk, 2025)).text
    client.post(write_off, {"reason": "Cancelled before the correction"})
    assert position().status == "ready"

    other = world.customer(world.contract(world.connection(2), reference="C2", terms={"gvo_price": "4"}), number="K2")
    estimate = url("gvo-estimate", other.pk, 2025, other.contracts.get().supplies.get().pk)
    assert client.get(estimate).context["form"].initial["offtake"] == 120_000
    client.post(estimate, {"offtake": "99500", "reason": "No access to the meter"})
    assert (position("K2").is_known, position("K2").needed) == (True, 100)


def test_agreeing_a_strike_price_shows_its_worth_and_tomorrows_hours(as_role):
    site = world.connection(metering="telemetry", feed_in_since="2026-03-01")
    world.customer(world.contract(site, product="duurzaamplus"))
    world.intervals("2026-03", "2026-03-02", offtake=0, feed_in=125_000)
    world.power_prices("2026-03", "2026-05", [-50_000, 90_000])
    supply, client = Supply.objects.get(), as_role("billing")

    agreement = {"market": "day_ahead", "start_date": TODAY, "strike_price": "-5"}
    page = client.post(
        url("curtailment-new", supply.pk, next=url("curtailment-advice", supply.pk)), agreement, follow=True
    )

    assert [(str(label), outcome.saved) for label, outcome in page.context["outcomes"]] == [
        ("Agreed", Decimal("336.60")),
        ("Best in hindsight", Decimal("336.60")),
    ]
    assert len(page.context["windows"]) == 48
    assert (
        exported(client.get(url("curtailments", format="csv", sort="strike_price")))[0]["Strike price (€/MWh)"]
        == "-5.00"
    )
    client.post(url("curtailment-end", supply.pk, Curtailment.objects.get().pk), {"end_date": TODAY})
    assert client.get(url("curtailment-advice", supply.pk)).context["agreed"] is None


def test_the_work_list_grows_more_urgent():
    supplied()
    registry(row("issued", 7, production_month="2025-05"))
    days = [world.day(each) for each in ("2025-12-31", "2026-01-02", "2026-04-20", "2026-05-01")]

    assert [[item.urgency for item in gvo_years(day)] for day in days] == [
        [],
        [Urgency.LATER],
        [Urgency.SOON],
        [Urgency.NOW],
    ]
    assert [item.title for item in lapsing_lots(TODAY)] == ["7 GvOs are about to lapse"]


def test_an_administrator_keeps_the_settings_and_the_emission_factors(client):
    client.force_login(User.objects.create_superuser(email="admin@example.com", password="unused"))
    factor = {"year": 2025, "kind": "wind", "kg_per_mwh": "12.5", "source": ""}
    client.post(reverse("admin:gvo_emissionfactor_add"), factor)
    assert not EmissionFactor.objects.exists()

    client.post(reverse("admin:gvo_emissionfactor_add"), {**factor, "source": "Yearbook 2026"})
    client.post(reverse("admin:gvo_gvosettings_change", args=[1]), {"deadline_months": 1, "warning_days": 10})

    assert EmissionFactor.objects.get().kg_per_mwh == Decimal("12.5")
    assert GvoSettings.load().deadline(2025) == world.day("2026-02-01")
    assert AuditEvent.objects.filter(action="Changed GvO reference data").count() == 2
