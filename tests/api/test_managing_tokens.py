from io import StringIO

import pytest
from django.contrib.sessions.models import Session
from django.core.management import CommandError, call_command
from django.test import Client
from django.urls import reverse

from contracts.models import Customer
from core.models import AuditEvent
from portal.accounts.models import User
from portal.api.models import Token
from tests import world as build
from tests.api import world
from tests.api.world import Caller


@pytest.fixture
def page(db):
    build.customer(build.contract(build.connection(2), reference="C2"), number="K2")
    return reverse("tokens:customer", args=[build.customer().pk])


def browser(user):
    client = Client(headers={"Accept-Language": "en"})
    client.force_login(user)
    return client


def whoami(secret):
    return Client().get("/api/v1/token/", headers={"Authorization": f"Bearer {secret}"})


def test_a_secret_is_shown_once_and_kept_nowhere(page):
    client, form = browser(world.member("K1", "view")), {"name": "<b>ERP", "scopes": ["invoices:read"], "days": 30}
    created = client.post(page, form)
    secret = created.context["secret"]
    assert secret in created.text and "&lt;b&gt;ERP" in created.text and "no-store" in created["Cache-Control"]
    assert whoami(secret).json()["scopes"] == ["invoices:read"]
    assert whoami(secret).json()["expires_at"].startswith("2026-04-09")
    kept = [Token.objects.values(), AuditEvent.objects.values(), [row.get_decoded() for row in Session.objects.all()]]
    assert secret not in repr([list(rows) for rows in kept]) + client.get(page).text
    assert "already" in client.post(page, form).text
    assert Token.objects.get().last_used_at


def test_nobody_grants_more_than_they_may(page):
    viewer, clerk = browser(world.member("K1", "view")), browser(world.staff("billing"))
    viewer.post(page, {"name": "ERP", "scopes": ["readings:write"], "days": 0})
    clerk.post(reverse("tokens:staff"), {"name": "ERP", "scopes": ["invoices:issue"], "days": 0})
    form = {"name": "ERP", "scopes": ["invoices:read"], "days": 0}
    assert viewer.post(reverse("tokens:staff"), form).status_code == 403
    assert clerk.post(page, form).status_code == 404
    assert browser(world.member("K2")).post(page, form).status_code == 404
    clerk.post(reverse("customer:view-as", args=["K1"]))
    assert (clerk.get(page).status_code, clerk.post(page, form).status_code) == (200, 403)
    assert not Token.objects.exists()


def test_a_manager_revokes_any_token_of_the_account_and_others_their_own(page):
    manager, viewer = (Caller(world.member("K1", role), "K1") for role in ("manage", "view"))
    other = Caller(world.member("K2"), "K2")
    assert browser(viewer.user).post(page, {"revoke": manager.token.pk}).status_code == 404
    assert browser(manager.user).post(page, {"revoke": other.token.pk}).status_code == 404
    assert browser(manager.user).post(page, {"revoke": viewer.token.pk}).status_code == 302
    assert [whoami(caller.secret).status_code for caller in (manager, viewer, other)] == [200, 401, 200]
    assert AuditEvent.objects.get(action="Revoked an API token").user == manager.user


def test_an_administrator_revokes_but_sees_no_hash(page):
    caller, admin = Caller(world.staff("viewer")), browser(User.objects.create_superuser("root@example.com"))
    assert caller.token.digest not in admin.get(f"/admin/api/token/{caller.token.pk}/change/").text
    admin.post("/admin/api/token/", {"action": "revoke", "_selected_action": [caller.token.pk]})
    assert whoami(caller.secret).status_code == 401


def test_the_command_prints_only_the_secret(page):
    def create(email, *arguments):
        call_command("create_token", email, "--name", "ERP", *arguments, stdout=(printed := StringIO()))
        return printed.getvalue().strip()

    clerk, member = world.staff("billing").email, world.member("K1").email
    assert whoami(create(clerk, "--scope", "billing:read", "billing:run")).json()["customer"] is None
    assert whoami(create(member.upper(), "--scope", "gvo:read", "--customer", "K1")).json()["customer"] == "K1"
    for email, arguments, words in [
        (clerk, ["--scope", "invoices:issue"], "cannot grant invoices:issue"),
        (clerk, ["--scope", "gvo:read", "--days", "0"], "1 to 3650 days"),
        (clerk, ["--scope", "gvo:read", "--customer", "K404"], "No customer"),
        (member, ["--scope", "gvo:read"], "--customer"),
        (member, ["--scope", "gvo:read", "--customer", "K2"], "has no access"),
        ("nobody@example.com", ["--scope", "gvo:read"], "No user"),
    ]:
        with pytest.raises(CommandError, match=words):
            create(email, *arguments)


@pytest.mark.browser
def test_a_customer_makes_a_token_and_tries_it_on_the_docs_page(visitor):
    build.customer()
    page = visitor.page
    visitor.log_in(world.member("K1"))
    visitor.go(reverse("customer:details", args=[Customer.objects.get().pk]))
    page.get_by_role("link", name="API tokens").click()
    page.get_by_label("Name").fill("Bookkeeping")
    page.get_by_label("contracts:read").check()
    page.get_by_role("button", name="Create the token").click()
    secret = page.locator("#secret").inner_text()
    visitor.check()

    page.get_by_role("link", name="API documentation").click()
    page.get_by_role("button", name="Authorize", exact=True).click()
    page.locator(".modal-ux input").fill(secret)
    page.locator(".modal-ux .authorize").click()
    page.locator(".modal-ux .btn-done").click()
    visitor.check()
    page.get_by_text("List customers", exact=True).click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    page.locator(".live-responses-table").get_by_text("Voorbeeldbedrijf K1").wait_for()
