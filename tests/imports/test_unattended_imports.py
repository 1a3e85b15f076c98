import os
import threading
import time
from datetime import UTC, date, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest
import time_machine

from core.dutch_calendar import AMSTERDAM
from core.errors import Refused
from core.periods import Period
from core.tables import ReadOptions
from market.entsoe_api import Unavailable
from market.operations.fetching import fetch_missing_prices
from market.queries.prices import days_without_prices
from market.tasks import fetch_power_prices
from portal.imports.drop_folder import refused_files
from portal.imports.mappings import save_mapping
from portal.imports.tasks import take_dropped_files
from tests.imports.helpers import (
    NO_DATA,
    OFFICE,
    SOLAR,
    SUMMER,
    entsoe_document,
    iso,
    load,
    own_layout,
    starts,
    stored,
    text,
)

pytestmark = pytest.mark.django_db
TOMORROW = SUMMER + timedelta(1)


class Platform(BaseHTTPRequestHandler):
    """Has prices through `server.published`, after first answering with each of `server.failures`."""

    def do_GET(self):
        query = dict(parse_qsl(urlsplit(self.path).query))
        self.server.queries.append(query)
        status = self.server.failures.pop(0) if self.server.failures else 200
        if status == "silence":
            self.server.closing.wait()
            return
        start, end = (
            datetime.strptime(query[name], "%Y%m%d%H%M").replace(tzinfo=UTC).astimezone(AMSTERDAM).date()
            for name in ("periodStart", "periodEnd")
        )
        end = min(end, self.server.published + timedelta(1))
        self.send_response(status)
        self.end_headers()
        self.wfile.write(entsoe_document((start, end, "PT15M", {1: 80})) if start < end else NO_DATA)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def platform(settings):
    with ThreadingHTTPServer(("127.0.0.1", 0), Platform) as server:
        server.queries, server.failures, server.published, server.closing = [], [], TOMORROW, threading.Event()
        settings.KWARTIER_ENTSOE_URL = f"http://127.0.0.1:{server.server_port}/api"
        settings.KWARTIER_ENTSOE_TOKEN = "test-token"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.closing.set()
        server.shutdown()


def test_only_missed_days_are_asked_for_and_tomorrow_may_be_late(platform):
    load("power", entsoe_document((date(2025, 4, 1), date(2025, 6, 10), "PT60M", {1: 70})))
    platform.published = SUMMER
    assert fetch_missing_prices(today=SUMMER) == [TOMORROW]
    assert platform.queries == [
        {
            "documentType": "A44",
            "contract_MarketAgreement.type": "A01",
            "in_Domain": "10YNL----------L",
            "out_Domain": "10YNL----------L",
            "periodStart": "202506092200",
            "periodEnd": "202506192200",
            "securityToken": "test-token",
        }
    ]
    assert fetch_missing_prices(today=SUMMER) == [TOMORROW]
    platform.published = TOMORROW
    assert fetch_missing_prices(today=SUMMER) == fetch_missing_prices(today=SUMMER) == []
    assert len(platform.queries) == 3


@time_machine.travel("2025-06-18 12:00+00:00")
def test_the_job_tries_again_and_keeps_what_it_had_fetched(platform):
    platform.failures = [200, 429]
    fetch_power_prices.apply(throw=False)
    assert days_without_prices(Period.inclusive(date(2025, 5, 1), TOMORROW)) == []
    asked = [query["periodStart"] for query in platform.queries]
    assert (asked.count(asked[0]), asked.count(asked[1])) == (1, 2)


@pytest.mark.parametrize(("failure", "error", "cause"), [("silence", Unavailable, "Timeout"), (401, Refused, "token")])
def test_a_failure_is_named_without_the_token(platform, settings, failure, error, cause):
    platform.failures, settings.KWARTIER_ENTSOE_TIMEOUT = [failure], 0.2 if failure == "silence" else 30
    with pytest.raises(error, match=cause) as caught:
        fetch_missing_prices(today=SUMMER)
    assert "test-token" not in str(caught.value)


def test_without_a_token_the_job_asks_nothing(platform, settings):
    settings.KWARTIER_ENTSOE_TOKEN = ""
    fetch_power_prices.delay()
    assert platform.queries == []


def test_dropped_files_are_imported_in_order_and_refused_ones_are_set_aside(connections, settings, tmp_path):
    def drop(name, content, age):
        path = tmp_path / "intervals" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        os.utime(path, (time.time() - age,) * 2)

    settings.KWARTIER_DROP_DIR, day = tmp_path, starts(SUMMER)
    save_mapping(name="Noord", kind="intervals", options=ReadOptions(ean=OFFICE, unit="Wh"), by=None)
    drop("b.csv", own_layout(SOLAR, day, "1"), 900)
    drop("a.csv", own_layout(SOLAR, day, "2"), 800)
    drop("bad.csv", own_layout(SOLAR, day, "-3"), 700)
    drop("arriving.csv", own_layout(SOLAR, day, "4"), 1)
    drop("Noord/c.csv", text("Van;Afname", *(f"{iso(moment)};5000" for moment in day)), 600)
    take_dropped_files.delay()

    assert (set(stored(SOLAR).values()), set(stored(OFFICE).values())) == ({(2, 0)}, {(5, 0)})
    assert [path.name for path in (tmp_path / "intervals").rglob("*.csv")] == ["arriving.csv"]
    assert len(list((tmp_path / "done").rglob("*.csv"))) == 3
    (refused,) = refused_files()
    assert refused.path.read_bytes() == own_layout(SOLAR, day, "-3")
    assert refused.reason.startswith("bad.csv, row 2, column “offtake”")
