import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from portal.api.resources import runs
from tests.api import world
from tests.api.world import Caller, failure, fields_of


@pytest.fixture
def caller(db):
    return Caller(world.staff("administrator"))


@pytest.mark.parametrize(
    "path",
    ["nothing/", "invoices", "invoices/2026-9/", "invoices/%00/", "customers/a%00b/", f"runs/{10**30}/", "a%0Ab"],
)
def test_what_is_not_there(caller, path):
    assert failure(caller.get(path)) == (404, "not_found")


def test_a_wrong_method_or_type(caller):
    for response in (caller.client.delete("/api/v1/runs/"), caller.post("invoices/"), caller.get("imports/intervals/")):
        assert failure(response) == (405, "method_not_allowed")
        assert response["Allow"]
    assert failure(Client(enforce_csrf_checks=True).post("/api/v1/nothing/")) == (404, "not_found")
    assert failure(caller.client.post("/api/v1/runs/", "month", "text/plain")) == (415, "unsupported_media_type")
    assert failure(caller.post("imports/intervals/file/")) == (415, "unsupported_media_type")
    assert failure(caller.client.get("/api/v1/runs/0/", headers={"Accept": "text/html"})) == (404, "not_found")


@pytest.mark.parametrize(
    "body",
    [
        '{"month": ',
        "[]",
        "null",
        b'{"month": "\xe9"}',
        '{"month": NaN}',
        '{"month": "2026-01", "month": "2026-02"}',
        '{"month": 1e99999999999999999999}',
        pytest.param('{"month": ' + "9" * 5000 + "}", id="long"),
        pytest.param("[" * 100_000, id="deep"),
    ],
)
def test_malformed_json(caller, body):
    assert failure(caller.post("runs/", body)) == (400, "malformed")


@pytest.mark.parametrize(
    ("path", "name", "value"),
    [
        ("invoices/", "customer", "a\0b"),
        ("invoices/", "issued_from", "0001-01-01"),
        ("invoices/", "issued_through", "9999-12-31"),
        ("invoices/", "month", "2026-13"),
        ("invoices/", "page", 10**30),
        ("invoices/", "page_size", 1001),
        ("invoices/", "costumer", "K1"),
        ("monthly-volumes/", "year", 9999),
    ],
)
def test_a_bad_parameter_is_named(caller, path, name, value):
    response = caller.get(path, **{name: value})
    assert (failure(response), fields_of(response)) == ((400, "invalid"), [name])


def test_half_a_surrogate_pair_is_quoted_safely(caller):
    assert fields_of(caller.post("runs/", r'{"\ud800": 1}')) == ["?"]


def test_a_body_past_the_limit_is_refused_unread(caller, settings):
    settings.KWARTIER_API_JSON_MB, settings.KWARTIER_API_FILE_MB = 3, 4
    assert caller.post("runs/", '{"month": "2026-01"}'.ljust(3_000_000)).status_code == 202
    assert failure(caller.post("runs/", b" " * 3_000_001)) == (413, "too_large")
    big = SimpleUploadedFile("big.csv", b" " * 4_000_001)
    assert failure(caller.upload("imports/intervals/file/", big)) == (413, "too_large")
    chunked = caller.client.generic("POST", "/api/v1/runs/", headers={"Transfer-Encoding": "chunked"})
    assert failure(chunked) == (411, "length_required")


def test_each_token_and_each_stranger_has_its_own_rate(caller, settings):
    settings.KWARTIER_API_RATE, settings.KWARTIER_API_ANONYMOUS_RATE = "2/minute", "1/minute"
    stranger = Client(headers={"Authorization": "Bearer kw_unknown"})
    assert [stranger.get("/api/v1/token/").status_code for _twice in range(2)] == [401, 429]
    assert [caller.get("token/").status_code for _twice in range(2)] == [200, 200]
    throttled = caller.get("token/")
    assert failure(throttled) == (429, "throttled")
    assert 0 < int(throttled["Retry-After"]) <= 60
    assert Caller(caller.user).get("token/").status_code == 200


def test_a_crash_has_the_same_shape_and_tells_nothing(caller, monkeypatch, caplog):
    monkeypatch.setattr(runs, "_runs", lambda: {}["internal name"])
    caller.client.raise_request_exception = False
    response = caller.get("runs/")
    assert failure(response) == (500, "server_error")
    assert b"internal name" not in response.content and "internal name" in caplog.text


def test_messages_are_english_unless_dutch_is_asked_for(caller):
    def message(**headers):
        return caller.client.get("/api/v1/runs/0/", headers=headers).json()["error"]["message"]

    assert message() == message(accept_language="de") == "This does not exist, or it is not yours."
    assert message(accept_language="nl-NL,en;q=0.5") == "Dit bestaat niet, of het is niet van u."
