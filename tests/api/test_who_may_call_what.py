from datetime import timedelta

import time_machine
from django.test import Client

from contracts.models import Customer
from portal.accounts.models import Membership, User
from portal.api.scopes import Scope
from portal.api.tokens import revoke_token
from tests.api import routes, world
from tests.api.world import Caller, failure

STAFF = ["viewer", "billing", "approver", "administrator"]
EVERYONE = ["view", "manage", *STAFF]

# Per route: the scope that it takes, and the roles that can have that scope.
READS = {
    (None, *EVERYONE): "token",
    ("contracts:read", *EVERYONE): "customers customer contracts contract connections connection tariffs",
    ("meter_data:read", *EVERYONE): "intervals readings monthly-volumes",
    ("invoices:read", *EVERYONE): """invoices invoice invoice-lines invoice-pdf invoice-ubl invoice-workbook
        open-items balances""",
    ("gvo:read", *EVERYONE): "gvo-holdings gvo-movements gvo-years gvo-year certificates certificate certificate-pdf",
    ("imports:read", *STAFF): "imports import import-findings",
    ("billing:read", *STAFF): "runs run run-items holds drafts draft draft-lines draft-pdf",
}
WRITES = {
    ("readings:write", "manage"): "readings",
    ("contracts:write", *STAFF[1:]): "import-portfolio import-portfolio-file",
    ("meter_data:write", *STAFF[1:]): """import-intervals import-readings import-intervals-file import-readings-file
        import-profiles-file""",
    ("prices:write", *STAFF[1:]): """import-power-prices import-gas-prices import-futures-prices
        import-power-prices-file import-gas-prices-file import-futures-prices-file""",
    ("gvo:write", *STAFF[1:]): "import-gvo-movements-file",
    ("payments:write", *STAFF[1:]): "import-bank-statements-file",
    ("billing:run", *STAFF[1:]): "runs",
    ("invoices:issue", *STAFF[2:]): "issue-draft",
    ("taxes:write", "administrator"): "import-taxes-file",
}
RULES = {
    (name, method): rule
    for method, table in (("get", READS), ("post", WRITES))
    for rule, names in table.items()
    for name in names.split()
}


def call(client, method, url):
    return client.get(url) if method == "get" else client.post(url, "{}", "application/json")


def is_let_in(client, method, url):
    """Parameters are checked right after the caller's rights, so an unknown one saves doing the route's work."""
    outcome = failure(call(client, method, url.partition("?")[0] + "?unknown=1"))
    assert outcome in [(400, "invalid"), (403, "forbidden")], url
    return outcome == (400, "invalid")


def test_every_route_lets_in_exactly_its_roles(certified):
    calls = list(routes.calls(routes.things_of("K1")))
    assert {(name, method) for name, method, _url in calls} == set(RULES)
    for role in EVERYONE:
        caller = Caller(world.staff(role)) if role in STAFF else Caller(world.member("K1", role), "K1")
        let_in = {(name, method) for name, method, url in calls if is_let_in(caller.client, method, url)}
        assert let_in == {route for route, (_scope, *roles) in RULES.items() if role in roles}, role


def test_every_route_takes_exactly_its_scope(certified):
    calls, administrator = list(routes.calls(routes.things_of("K1"))), world.staff("administrator")
    for scope in Scope:
        who = (world.member("K1"), "K1") if scope == "readings:write" else (administrator,)
        client = Caller(*who, scopes=[scope]).client
        let_in = {(name, method) for name, method, url in calls if is_let_in(client, method, url)}
        assert let_in == {route for route, (needed, *_roles) in RULES.items() if needed in (scope, None)}, scope


def test_no_route_answers_without_a_token_not_even_in_a_session(certified):
    logged_in = Client()
    logged_in.force_login(world.staff("administrator"))
    for client in (logged_in, Client(headers={"Authorization": "Bearer kw_unknown"})):
        for _name, method, url in routes.calls(routes.things_of("K1")):
            response = call(client, method, url)
            assert failure(response) == (401, "unauthenticated")
            assert response["WWW-Authenticate"] == "Bearer"


def test_anothers_things_are_not_found_and_in_no_list(customer, certified):
    # Its owner may see K2 too, but this token is for K1.
    Membership.objects.create(user=customer.user, customer=Customer.objects.get(number="K2"))
    own, others = routes.things_of("K1"), routes.things_of("K2")
    telltales = [f'"{value}"' for value in others.values() if isinstance(value, str)]
    for (name, method, url), (*_same, others_url) in zip(routes.calls(own), routes.calls(others), strict=True):
        if "manage" not in RULES[name, method]:
            continue
        if url != others_url:
            body = {"date": "2026-03-05", "readings": {"offtake_single": "9000"}}
            response = customer.post(others_url[8:], body) if method == "post" else customer.client.get(others_url)
            assert failure(response) == (404, "not_found"), others_url
        if method == "get":
            response = customer.client.get(url)
            assert response.status_code == 200, url
            assert not [word for word in telltales if word.encode() in response.content], url
    assert customer.rows("invoices/", customer="K2") == []
    assert customer.rows("connections/", customer="K2") == []


def test_a_token_follows_what_its_owner_may_do_now(supplier):
    approver, manager = Caller(world.staff("approver")), Caller(world.member("K1"), "K1")
    User.objects.filter(pk=approver.user.pk).update(staff_role="viewer")
    assert failure(approver.post("runs/", {"month": "2026-02"})) == (403, "forbidden")
    assert "invoices:issue" not in approver.read("token/")["scopes"]
    User.objects.filter(pk=approver.user.pk).update(staff_role="")
    assert failure(approver.get("customers/")) == (401, "unauthenticated")

    manager.user.memberships.update(role="view")
    assert failure(manager.post(f"connections/{world.READ}/readings/")) == (403, "forbidden")
    assert manager.read("token/")["customer"] == "K1"
    manager.user.memberships.all().delete()
    assert failure(manager.get("token/")) == (401, "unauthenticated")


def test_a_promotion_does_not_widen_a_token(supplier):
    caller = Caller(world.staff("viewer"))
    User.objects.filter(pk=caller.user.pk).update(staff_role="administrator")
    assert failure(caller.post("runs/", {"month": "2026-02"})) == (403, "forbidden")


def test_a_token_ends_when_it_expires_is_revoked_or_its_owner_is_switched_off(supplier):
    expiring, revoked, leaving = (Caller(world.member("K1"), "K1", days=days) for days in (30, None, None))
    revoke_token(token=revoked.token, by=None)
    User.objects.filter(pk=leaving.user.pk).update(is_active=False)
    with time_machine.travel(world.TODAY + timedelta(days=29)):
        assert [caller.get("token/").status_code for caller in (expiring, revoked, leaving)] == [200, 401, 401]
    with time_machine.travel(world.TODAY + timedelta(days=31)):
        assert expiring.get("token/").status_code == 401
