"""Every released version, as tests/upgrades/freeze.py recorded it, against the code of today."""

import copy
import json

import pytest
from django.db import connection

from tests.upgrades.compatibility import breaks
from tests.upgrades.freeze import PROJECT, RELEASES, migration_hashes
from tests.upgrades.supplier import BILLED_THROUGH

for_each_release = pytest.mark.parametrize("release", sorted(RELEASES.iterdir()), ids=lambda folder: folder.name)


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text())


def test_this_version_is_recorded():
    assert (RELEASES / PROJECT["project"]["version"]).is_dir()


@for_each_release
def test_its_database_migrates_replays_and_is_not_billed_again(release, elsewhere):
    assert "The books are in order" in elsewhere.run("kwartier", "restore", release / f"{connection.vendor}.zip")

    # Without its notes on what is unchanged, the run rates every month again.
    forget = "from billing.models import BillingState; BillingState.objects.all().delete()"
    elsewhere.run("kwartier", "shell", "-c", forget)
    assert ": 0 issued, 0 drafts" in elsewhere.run("kwartier", "bill", BILLED_THROUGH, "--issue")

    then = recorded(release, f"{connection.vendor}-invoices")
    now = json.loads(elsewhere.run("kwartier", "export_invoices", "--format", "json"))
    assert {invoice["kind"] for invoice in then} >= {"invoice", "credit_note", "gvo_settlement"}
    for before, after in zip(then, now, strict=True):
        for old_line, new_line in zip(before.pop("lines"), after["lines"], strict=True):
            assert old_line.items() <= new_line.items()
        assert before.items() <= after.items()


@for_each_release
def test_its_migrations_are_unchanged(release):
    today = migration_hashes()

    changed = [path for path, digest in recorded(release, "migrations").items() if today.get(path) != digest]

    assert changed == [], "A released migration is never edited or removed: add a new one"


@for_each_release
@pytest.mark.django_db
def test_the_api_has_only_grown(release, client):
    assert list(breaks(recorded(release, "openapi"), client.get("/api/v1/schema/").json())) == []


def schema():
    def body(name):
        return {"content": {"application/json": {"schema": {"$ref": f"#/components/schemas/{name}"}}}}

    thing = {"properties": {"size": {"type": "string", "enum": ["small", "large"]}}, "required": ["size"]}
    operation = {"requestBody": body("In"), "responses": {"200": body("Out")}}
    return {"paths": {"/": {"post": operation}}, "components": {"schemas": {"In": thing, "Out": copy.deepcopy(thing)}}}


@pytest.mark.parametrize(
    ("side", "change", "is_break"),
    [
        ("Out", lambda thing: thing["properties"].update(colour={"type": "string"}), False),
        ("Out", lambda thing: thing["properties"].clear(), True),
        ("Out", lambda thing: thing["properties"]["size"].update(type="integer"), True),
        ("Out", lambda thing: thing["properties"]["size"].update(nullable=True), True),
        ("Out", lambda thing: thing["required"].clear(), True),
        ("In", lambda thing: thing["required"].clear(), False),
        ("In", lambda thing: thing["required"].append("colour"), True),
        ("In", lambda thing: thing["properties"]["size"]["enum"].append("huge"), False),
        ("In", lambda thing: thing["properties"]["size"]["enum"].pop(), True),
    ],
)
def test_the_comparison_tells_growth_from_a_break(side, change, is_break):
    changed = schema()
    change(changed["components"]["schemas"][side])

    assert bool(list(breaks(schema(), changed))) == is_break


def test_the_comparison_notices_a_route_that_is_gone():
    assert list(breaks(schema(), {"paths": {}})) == ["POST / is gone"]
