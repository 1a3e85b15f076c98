"""Every route under /office/, found in the URL configuration, for every kind of user."""

import re
import uuid

import pytest
from django.db import connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import URLResolver, get_resolver, resolve, reverse

from portal.accounts.models import StaffRole, User
from tests import world
from tests.office.desk import Desk, at, staff

# The role is checked before anything is looked up, so a route's arguments need only have the right shape.
EXAMPLES = ("2025", "2025-01", "2025-01-01", str(uuid.UUID(int=1)))
FOR_APPROVERS = {
    "month-issue",
    "invoice-issue",
    "invoice-credit",
    "band-proposal",
    "procurement-fix",
    "procurement-dates",
    "run-settings",
    "gvo-close",
    "gvo-write-off",
    "pay-out",
    "item-write-off",
    "iban-approve",
}
# Everyone manages their own API tokens, which can do no more than they can.
OWN_AFFAIRS = {"tokens:staff"}
FOR_BILLING = {
    "gvo-cancel",
    "month-start",
    "holds-recheck",
    "upload-new",
    "upload-confirm",
    "import-withdraw",
    "finding",
    "request",
    "customer-new",
    "contract-new",
    "contract-terms",
    "contract-terminate",
    "charge-new",
    "supply-fill",
    "job-retry",
}


def routes(patterns=None, prefix="/", namespace="", converters=None):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        path, known = prefix + str(pattern.pattern), {**(converters or {}), **pattern.pattern.converters}
        if isinstance(pattern, URLResolver):
            inner = f"{namespace}{pattern.namespace}:" if pattern.namespace else namespace
            yield from routes(pattern.url_patterns, path, inner, known)
        elif path.startswith("/office/"):
            values = {
                name: next(example for example in EXAMPLES if re.fullmatch(converter.regex, example))
                for name, converter in known.items()
            }
            url = re.sub(r"<(?:\w+:)?(\w+)>", lambda found, values=values: values[found[1]], path)
            assert resolve(url).func == pattern.callback, f"{path} is hidden by another route"
            yield (namespace + (pattern.name or path)).removeprefix("office:"), url


def answers(user, method):
    client, found = Client(), {}
    if user:
        client.force_login(user)
    for name, url in routes():
        with transaction.atomic():
            found[name] = getattr(client, method)(url)
            transaction.set_rollback(True)
    return found


def refused(user, method):
    return {name for name, response in answers(user, method).items() if response.status_code == 403}


def everything():
    names = {name for name, _url in routes()}
    assert names > FOR_APPROVERS | FOR_BILLING
    return names


@pytest.mark.parametrize("method", ["get", "post"])
def test_a_visitor_is_sent_to_the_login_page_from_every_route(db, method):
    login = reverse("account_login")
    assert {
        name for name, r in answers(None, method).items() if r.get("Location", "").startswith(login)
    } == everything()


@pytest.mark.parametrize("method", ["get", "post"])
def test_a_customers_user_is_refused_on_every_route(db, method):
    user = User.objects.create_user("customer@example.com")
    user.memberships.create(customer=world.customer(), role="manage")
    assert refused(user, method) == everything()


@pytest.mark.parametrize("method", ["post", "put"])
def test_a_viewer_changes_nothing_on_any_route(db, method):
    statuses = {name: response.status_code for name, response in answers(staff("viewer"), method).items()}
    assert {name for name, status in statuses.items() if status in (403, 405)} == everything() - OWN_AFFAIRS


def test_a_viewer_opens_lists_and_records_but_no_forms(db):
    refusals = refused(staff("viewer"), "get")
    assert refusals >= {"upload-new", "upload", "customer-new", "contract-terms", "month-issue", "invoice-credit"}
    assert not refusals & {"home", "customer", "invoice", "invoice-pdf", "audit", "report-vat", "finding", "request"}


def test_each_role_may_do_all_that_the_one_below_it_may(db):
    viewer, billing, approver, administrator = (refused(staff(role), "post") for role in StaffRole.values)
    assert viewer > billing > approver >= administrator == set()
    assert billing >= FOR_APPROVERS
    assert not billing & FOR_BILLING
    assert not approver & FOR_APPROVERS


@pytest.mark.parametrize("role", StaffRole.values)
def test_only_an_administrator_has_django_admin(db, role):
    response = Desk(staff(role)).client.get(reverse("admin:index"))
    assert (response.status_code == 200) == (role == "administrator")


def test_a_post_without_its_token_is_refused_on_every_route(db):
    client = Client(enforce_csrf_checks=True)
    client.force_login(staff("administrator"))
    assert {name for name, url in routes() if client.post(url).status_code == 403} == everything()


@pytest.mark.parametrize("role", ["viewer", "billing"])
def test_every_link_that_a_role_is_shown_opens_for_it_and_writes_nothing(billed, role):
    world.customer(world.contract(world.connection(2, metering="telemetry"), reference="C2"), number="K2")
    world.bill("2025-02", issue=False)
    desk, todo, opened = Desk(staff(role)), [at("home")], set()
    with CaptureQueriesContext(connection) as queries:
        while todo:
            url = todo.pop(0)
            if (route := resolve(url.partition("?")[0]).view_name) in opened or "pdf" in route:
                continue
            opened.add(route)
            response = desk.client.get(url, follow=True)
            assert response.status_code == 200, url
            links = re.findall(r'href="(/office/[^"#]*)"', response.content.decode(errors="ignore"))
            todo += [link.replace("&amp;", "&") for link in links if "format=" not in link]
    assert len(opened) > 25
    assert not [query["sql"] for query in queries if query["sql"].startswith(("INSERT", "UPDATE", "DELETE"))]
