"""Every page that can be reached by links, for a customer with 500 connections and for one with 5."""

import re
from collections import deque
from datetime import UTC, date, datetime
from statistics import quantiles
from urllib.parse import urljoin, urlsplit

import time_machine
from django.core.cache import cache
from django.test import Client, override_settings
from django.urls import Resolver404, resolve
from lxml import html

from bench import portfolio
from bench.stage import Row, bill_in_process, say, scratch_database, seconds, settle_database
from contracts.models import Customer, Supplier
from contracts.operations.offers import save_offer
from core.periods import Period
from portal.accounts.models import Membership, StaffRole, User
from portal.warm_up import warm_up

SMALL, LARGE = 5, 500
ROUNDS = 20
_TWO_YEARS = Period(date(2025, 1, 1), date(2026, 12, 20))
# Emptying a cache in Redis would empty that whole Redis database.
_OWN_CACHE = {"default": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"}}
_AREAS = {"portal": ("customer", "/"), "back-office": ("office", "/office/")}
# These change who is looking.
_NOT_FOLLOWED = {"customer:view-as", "customer:stop-viewing"}
# Files are no pages, and those of 500 connections take long to make.
_FILE = re.compile(r"[?&](download|export|format)=|[./](pdf|zip|xlsx|xml|ubl|workbook)/?($|\?)")
_LINKS = "//a[not(@download)]/@href | //@hx-get"

Timings = dict[str, dict[str, float]]


def page_rows() -> list[Row]:
    small, large = _measure(SMALL), _measure(LARGE)
    rows = []
    for area in _AREAS:
        routes = sorted(large[area].keys() & small[area].keys(), key=lambda route: -large[area][route])
        for route in routes[:8]:
            say(f"{route}: {large[area][route] * 1000:.0f} ms against {small[area][route] * 1000:.0f} ms")
        measured, baseline = large[area][routes[0]], small[area][routes[0]]
        rows.append(
            Row(
                f"the slowest of {len(routes)} {area} pages ({routes[0]}), 95th percentile",
                f"{measured * 1000:.0f} ms with {LARGE} connections",
                f"{baseline * 1000:.0f} ms with {SMALL}",
                f"{measured / baseline:.1f}",
                "at most 3",
                measured <= 3 * baseline,
            )
        )
    return rows


def _measure(connections: int) -> Timings:
    with (
        scratch_database(),
        time_machine.travel(datetime(2026, 12, 20, 9, tzinfo=UTC)),
        override_settings(CACHES=_OWN_CACHE),
    ):
        fill(connections)
        warm_up()  # as the web server does when it starts
        return {area: time_pages(log_in(area), *_AREAS[area]) for area in _AREAS}


def fill(connections: int) -> None:
    """A fifth of the connections is read monthly, and every month that has ended is invoiced."""
    Supplier(is_demo=True).save()
    portfolio.store_customers([connections], products=["duurzaamplus"], read=range(1, connections, 5))
    store_offers()
    portfolio.store_prices(_TWO_YEARS)
    portfolio.store_monthly_readings(_TWO_YEARS)
    for month in _TWO_YEARS.months():
        portfolio.store_month(month)
    settle_database()
    for month in _TWO_YEARS.months():
        if month == Period.month(month.start):
            bill_in_process(month.start)
    settle_database()


def store_offers() -> None:
    prices = dict.fromkeys(("normal", "off_peak", "single", "gas", "feed_in"), "0.12")
    for product, terms in (("fixed", prices), ("dynamic", {"purchase_fee": "0.02"})):
        save_offer(values={"name": product, "product": product, "start_date": _TWO_YEARS.start, **terms}, by=None)


def log_in(area: str) -> Client:
    role = "" if area == "portal" else StaffRole.ADMINISTRATOR
    user, _ = User.objects.get_or_create(email=f"{area}@example.com", staff_role=role, is_demo=True)
    if not role:
        Membership.objects.get_or_create(user=user, customer=Customer.objects.get(), role=Membership.Role.MANAGE)
    client = Client(headers={"host": "localhost"})
    client.force_login(user)
    return client


def time_pages(client: Client, namespace: str, start: str, rounds: int = ROUNDS) -> dict[str, float]:
    """The 95th percentile per route. Every request starts with an empty cache, as a first visit does."""

    def first_visit(url: str) -> float:
        cache.clear()
        return seconds(lambda: client.get(url))

    pages = _crawl(client, namespace, start).items()
    return {
        route: quantiles([first_visit(url) for _ in range(rounds)], n=20, method="inclusive")[-1]
        for route, url in pages
    }


def _crawl(client: Client, namespace: str, start: str) -> dict[str, str]:
    """The first address found for each route that gives HTML, also for the parts that a page loads afterwards."""
    pages, seen, waiting = {}, set(_NOT_FOLLOWED), deque([start])
    while waiting:
        url = waiting.popleft()
        try:
            match = resolve(urlsplit(url).path)
        except Resolver404:
            continue
        if match.view_name in seen or match.namespaces[:1] != [namespace] or _FILE.search(url):
            continue
        seen.add(match.view_name)
        response = client.get(url)
        if response.status_code == 302:
            waiting.append(response["Location"])
        elif (
            response.status_code == 200
            and response["Content-Type"].startswith("text/html")
            and response.content.strip()
        ):
            pages[match.view_name] = url
            waiting += [urljoin(url, link) for link in html.fromstring(response.content).xpath(_LINKS)]
    return pages
