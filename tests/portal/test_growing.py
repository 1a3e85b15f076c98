"""From no connections to many."""

from datetime import date

from django.core.cache import cache
from django.db import connection as database
from django.test.utils import CaptureQueriesContext

from billing.models import Invoice
from billing.operations.requests import open_request
from core.periods import Period
from portal.accounts.operations import invite
from portal.customer.urls import of_one_customer
from tests.contracts.portfolios import connection, contract, customer, ean, store
from tests.portal import world
from tests.portal.conftest import Portal
from tests.portal.routes import FILES, POST_ONLY, things_of, urls

DAYS = Period(date(2026, 1, 1), world.MEASURED.end)


def test_every_page_has_something_to_say_to_a_new_customer(client, db):
    store(customer())
    portal = Portal(client, world.member())
    for route in of_one_customer:
        if not route.pattern.converters and route.name not in FILES:
            assert "<h1>" in portal.text(route.name), route.name


def test_a_contract_that_has_not_started_and_has_no_data_breaks_no_page(client, db):
    sites = (connection(1, size="small", metering="yearly", feed_in_since="2027-01-01"), connection(2))
    store(customer(contract(*sites, start="2027-01-01", end="2027-12-31")))
    portal = Portal(client, world.member())
    world.offer("By the hour", "dynamic", purchase_fee="0.02")
    things = {
        "ean": ean(1),
        "contract_id": portal.customer.contracts.get().pk,
        "year": 2026,
        "month": 3,
        "day": "2026-03-01",
    }
    for route in of_one_customer:
        if set(route.pattern.converters) <= set(things) and route.name not in FILES:
            assert "<h1>" in portal.text(route.name, *(things[name] for name in route.pattern.converters)), route.name


def add_customer(number, size):
    solar = {"size": "small", "feed_in_since": "2026-01-01"}
    sites = [connection(100 * size + n, **(solar if n % 2 == 0 else {"metering": "monthly"})) for n in range(2 * size)]
    terms = {"gvo_price": "4", "gvo_handling_fee": "1"}
    store(customer(contract(*sites, reference=number, start="2026-01-01", terms=terms), number=number))
    for site in sites:
        if site["metering"] == "monthly":
            world.read(site["ean"], {date(2026, month, 1): 100 * month for month in (1, 2, 3)})
        else:
            world.measure(site["ean"], 100, 40, period=DAYS)


def count_queries(client, number, size):
    portal = Portal(client, world.member(number), number)
    for n in range(size):
        world.member(number, email=f"colleague{n}@{number}.example")
        invite(customer=portal.customer, email=f"guest{n}@example.com", role="view", by=None)
        line = Invoice.objects.filter(customer=portal.customer).first().lines.last()
        open_request(portal.customer, kind="question", line=line, supply=line.supply, by=portal.user)
    counts = {}
    for route, url in urls(portal.customer, things_of(number, ean(100 * size))):
        if route.name not in POST_ONLY | FILES:
            cache.clear()
            with CaptureQueriesContext(database) as queries:
                assert client.get(url, follow=True).status_code == 200
            counts[route.name] = len(queries)
    return counts


def test_the_number_of_queries_does_not_grow_with_the_rows(client, db):
    world.publish_prices()
    world.offer("By the hour", "dynamic", purchase_fee="0.02")
    add_customer("FEW", 2)
    world.bill(2026, 1)
    add_customer("MANY", 14)
    world.bill(2026, 1)
    world.bill(2026, 2)
    few, many = count_queries(client, "FEW", 2), count_queries(client, "MANY", 14)
    assert {name: (few[name], count) for name, count in many.items() if count > few[name]} == {}
