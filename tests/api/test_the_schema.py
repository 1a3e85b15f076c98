import os
from contextlib import nullcontext, suppress
from io import StringIO
from pathlib import Path

import pytest
import schemathesis
from django.core.management import call_command
from django.core.signals import request_finished, request_started
from django.db import close_old_connections, transaction
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from hypothesis.errors import Unsatisfiable
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from portal.api.views import openapi
from portal.wsgi import application
from tests.api import routes

PROMISED = Path(__file__).with_name("promised.txt")
CHECKS = [not_a_server_error, status_code_conformance, content_type_conformance, response_schema_conformance]
# Per operation and mode. Raise it for a longer search.
EXAMPLES = int(os.environ.get("TEST_API_EXAMPLES", "3"))


def test_the_schema_is_valid_without_warnings_and_has_every_route(client):
    call_command("spectacular", "--validate", "--fail-on-warn", stdout=StringIO())
    assert len(client.get("/api/v1/schema/").json()["paths"]) == len(routes.patterns())


def names_in(schema):
    for path, methods in schema["paths"].items():
        for method, operation in methods.items():
            parameters = [each["name"] for each in operation.get("parameters", [])]
            yield f"{method}:{path}", [operation["operationId"], *parameters]
    for name, component in schema["components"]["schemas"].items():
        yield name, list(component["properties"])


def test_nothing_that_was_promised_is_gone():
    """promised.txt has a line per route and per object. It only ever grows."""
    offered = {name: set(parts) for name, parts in names_in(openapi())}
    promised = {name: set(parts) for name, *parts in map(str.split, PROMISED.read_text().splitlines())}
    assert not {name: gone for name in promised if (gone := promised[name] - offered.get(name, set()))}
    assert offered == promised, "Add the new routes and fields to promised.txt"


@pytest.fixture
def described(certified, settings):
    """As with Django's test client, a request must not close the connection that holds the test's transaction."""
    settings.ALLOWED_HOSTS = ["localhost"]
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    schema = schemathesis.openapi.from_wsgi("/api/v1/schema/", application)
    schema.config.generation.update(with_security_parameters=False)
    yield schema
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)


def test_generated_requests_get_the_documented_answers_and_no_server_error(described, office, customer):
    things, statuses = routes.things_of("K1"), set()

    def send(case, *, is_known):
        is_reading = case.operation.label.startswith("POST /api/v1/connections/")
        if is_known and case.path_parameters:
            thing = things[case.path.removeprefix("/api/v1/").partition("/{")[0]]
            case.path_parameters = dict.fromkeys(case.path_parameters, thing)
        if is_known and "/gvo/" in case.path and isinstance(case.query or {}, dict):
            case.query = {**(case.query or {}), "customer": "K1"}
        with transaction.atomic():
            response = case.call(headers={"Authorization": f"Bearer {(customer if is_reading else office).secret}"})
            transaction.set_rollback(case.method == "POST")
        statuses.add(response.status_code)
        case.validate_response(response, checks=CHECKS)

    for result in described.get_all_operations():
        for mode in GenerationMode:

            @settings(max_examples=EXAMPLES, phases=[Phase.generate])
            @given(case=result.ok().as_strategy(generation_mode=mode), is_unknown=st.booleans())
            def fuzz(case, is_unknown):
                send(case, is_known=not is_unknown)

            # A route whose only parameter is any text has no invalid request.
            with suppress(Unsatisfiable) if mode == GenerationMode.NEGATIVE else nullcontext():
                fuzz()
    assert {200, 400, 404, 422} <= statuses and not {401, 403, 429} & statuses
