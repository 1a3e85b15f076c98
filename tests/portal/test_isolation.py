"""One customer cannot reach another's page, file or figure."""

import io
import zipfile

import pytest
from django.test import Client

from billing.models import Invoice
from contracts.models import Customer
from core.models import AuditEvent
from portal.accounts.models import StaffRole, User
from portal.customer.urls import urlpatterns
from tests.portal import world
from tests.portal.routes import OWNED, POST_ONLY, things_of, urls
from tests.portal.world import NEIGHBOUR, OFFICE


@pytest.fixture
def ours(portal):
    world.certify("K1", 36)
    return things_of("K1", OFFICE)


@pytest.fixture
def theirs(supplier):
    world.member("K2")
    world.certify("K2", 273)
    return things_of("K2", NEIGHBOUR)


def readable(content):
    if not content.startswith(b"PK"):
        return content
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return b"".join(name.encode() + archive.read(name) for name in archive.namelist())


def answers(client, url):
    return {client.get(url).status_code, client.post(url).status_code} - {405}


def test_no_route_shows_or_changes_what_is_anothers(portal, ours, theirs):
    neighbour, recorded = Customer.objects.get(number="K2"), AuditEvent.objects.count()
    for _route, url in urls(neighbour, theirs):
        assert answers(portal.client, url) == {404}, url
        assert answers(Client(), url) == {302}, url
    for name in OWNED:
        for route, url in urls(portal.customer, {**ours, name: theirs[name]}):
            if name in route.pattern.converters:
                assert answers(portal.client, url) == {404}, url
    assert AuditEvent.objects.count() == recorded

    secrets = [NEIGHBOUR, "Secret works", "Buurman", "manage@k2", theirs["number"]]
    for route, url in urls(portal.customer, ours):
        if route.name not in POST_ONLY:
            response = portal.client.get(url, follow=True)
            assert response.status_code == 200, url
            assert "no-store" in response["Cache-Control"]
            content = readable(response.getvalue())
            assert not [secret for secret in secrets if secret.encode() in content], url
        if route.name.startswith("usage"):
            assert portal.client.get(url, {"of": NEIGHBOUR}).status_code == 404, url
    for query in (NEIGHBOUR, theirs["number"], "Secret"):
        assert not portal.get("invoices", q=query).context["table"].rows


def test_the_routes_outside_a_customer_are_accounted_for(portal, ours, theirs):
    names = {getattr(route, "name", None) for route in urlpatterns}
    assert names == {None, "home", "choose", "find-invoice", "tariffs", "view-as", "stop-viewing"}
    assert portal.client.get(f"/invoices/{ours['number']}/").url == portal.url("invoice", ours["number"])
    assert portal.client.get(f"/invoices/{theirs['number']}/").status_code == 404
    assert portal.client.get("/view-as/K2/").status_code == 403
    assert b"Buurman" not in portal.client.get("/customers/").content


def test_a_draft_is_not_shown(portal):
    before = portal.text("invoices").count("<tr")
    world.measure(OFFICE, 2000)
    world.bill(2026, 2, issue=False)
    assert Invoice.objects.drafts().filter(customer=portal.customer).exists()
    assert portal.text("invoices").count("<tr") == before


def test_a_viewer_and_staff_can_look_but_never_change(portal, ours, theirs):
    viewer, staff = Client(), Client()
    viewer.force_login(world.member(role="view"))
    employee = User.objects.create_user("admin@example.com", staff_role=StaffRole.ADMINISTRATOR)
    staff.force_login(employee)
    assert staff.get(portal.url("overview")).status_code == 404

    assert b"uw bezoek wordt vastgelegd" in staff.get("/view-as/K1/", follow=True).content
    assert AuditEvent.objects.get(action="Viewed the portal as the customer", customer_number="K1").user == employee
    for client in (viewer, staff):
        assert client.get(portal.url("invoice", ours["number"])).status_code == 200
        assert {client.post(url).status_code for _route, url in urls(portal.customer, ours)} == {403}
    assert staff.get(f"/customers/{Customer.objects.get(number='K2').pk}/").status_code == 404
    staff.post("/stop-viewing/")
    assert staff.get(portal.url("overview")).status_code == 404


@pytest.mark.parametrize(
    "path",
    ["consumption/1999/", "consumption/2025/13/", "consumption/2025-02-30/", "consumption/99999999999999999999/1/"],
)
def test_a_period_that_does_not_exist_is_not_found(portal, path):
    assert portal.client.get(f"/customers/{portal.customer.pk}/{path}").status_code == 404
