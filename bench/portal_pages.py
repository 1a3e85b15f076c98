"""Times every portal page for a customer with 5 connections and one with 500, each with two years of data.

    python -m bench.portal_pages

It builds its own database in a temporary folder, or keeps it in KWARTIER_BENCH_DIR. A time is processor time on SQLite,
the best of three. "Cold" is with an empty cache; "warm" is once every figure is remembered.
"""

import os
import tempfile
import time
from datetime import date

import django
import time_machine

SIZES = {"SMALL": 5, "LARGE": 500}
TODAY = "2026-12-20T10:00:00+01:00"


def build() -> None:
    import numpy as np

    from core.periods import Period
    from tests.portal import world

    days = Period(date(2025, 1, 1), date(2026, 12, 19))
    world.publish_prices(days)
    world.offer("Steady", "fixed", normal="0.15", off_peak="0.15", single="0.15", gas="0.40", feed_in="0.05")
    world.offer("By the hour", "dynamic", purchase_fee="0.02")
    random, count = np.random.default_rng(1), len(world.quarters(days))
    solar = {"size": "small", "feed_in_since": "2025-01-01", "annual_feed_in": "3000"}
    kinds = [{"registers": "double"}, {}, solar, {"registers": "double", "feed_in_since": "2025-01-01"}]
    kinds.append({"metering": "monthly"})
    for number, size in SIZES.items():
        sites = [world.connection(size * 10 + n, site_name=f"Site {n}", **kinds[n % 5]) for n in range(size)]
        terms = {"gvo_price": "4", "gvo_handling_fee": "1"}
        world.store(
            world.customer(world.contract(*sites, reference=number, end="2027-12-31", terms=terms), number=number)
        )
        for site in sites:
            if site["metering"] == "monthly":
                world.read(site["ean"], {month.start: 8000 * n for n, month in enumerate(days.months())})
            else:
                feed_in = random.integers(0, 200, count) if "feed_in_since" in site else None
                world.measure(site["ean"], random.integers(1000, 4700, count), feed_in, period=days)
        world.member(number)
    for year, month in ((2025, 12), (2026, 1), (2026, 2), (2026, 10), (2026, 11)):
        world.bill(year, month)


def best_time(client, url: str, *, cold: bool) -> float:
    from django.core.cache import cache

    while not cold and b"<progress" in client.get(url, follow=True).getvalue():
        pass
    times = []
    for _ in range(3):
        if cold:
            cache.clear()
        started = time.process_time()
        response = client.get(url, follow=True)
        times.append(time.process_time() - started)
        assert response.status_code == 200, url
    return 1000 * min(times)


def measure() -> None:
    from django.test import Client

    from contracts.models import Customer
    from tests.portal import routes, world

    columns: dict[str, list[float]] = {}
    for number, size in SIZES.items():
        customer, client = Customer.objects.get(number=number), Client(headers={"host": "localhost"})
        client.force_login(customer.memberships.get().user)
        for route, url in routes.urls(customer, routes.things_of(number, world.ean(size * 10))):
            if route.name not in routes.POST_ONLY | routes.FILES:
                columns.setdefault(route.name, []).extend(best_time(client, url, cold=cold) for cold in (True, False))
    columns["slowest"] = [max(column) for column in zip(*columns.values(), strict=True)]
    print(f"{'ms':22}" + "".join(f"{f'{size} {state}':>10}" for size in SIZES.values() for state in ("cold", "warm")))
    for name, times in columns.items():
        print(f"{name:22}" + "".join(f"{each:10.0f}" for each in times))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, time_machine.travel(TODAY):
        for name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL", "KWARTIER_ENV"):
            os.environ.pop(name, None)
        os.environ["KWARTIER_DATA_DIR"] = os.environ.get("KWARTIER_BENCH_DIR", folder)
        os.environ["DJANGO_SETTINGS_MODULE"] = "portal.settings"
        django.setup()
        from django.core.management import call_command

        from contracts.models import Customer

        call_command("migrate", verbosity=0)
        if not Customer.objects.exists():
            build()
        measure()


if __name__ == "__main__":
    main()
