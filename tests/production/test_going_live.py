"""What production refuses, and how it behaves once it runs."""

import json
import socket

import pytest
from django.core.management import call_command
from django.core.management.base import SystemCheckError
from django.db import OperationalError, connection

from billing.models import Invoice, RunItem
from contracts.models import Supplier
from portal.accounts.models import User
from portal.operations.startup import refuse_unfit_start
from tests import world
from tests.processes import Installation, database_url
from tests.production import books


@pytest.fixture
def installation(tmp_path, transactional_db):
    with Installation(tmp_path / "live", DATABASE_URL=database_url(), **books.PRODUCTION) as installation:
        yield installation


@pytest.fixture
def production(settings, transactional_db):
    settings.KWARTIER_PRODUCTION, settings.KWARTIER_BASE_URL = True, books.PRODUCTION["KWARTIER_BASE_URL"]


def test_the_deployment_check_is_clean(installation):
    output = installation.run("kwartier", "check", "--deploy", "--fail-level", "WARNING")

    assert output == "System check identified no issues (0 silenced).\n"


@pytest.mark.parametrize(
    ("variable", "value"),
    [
        ("KWARTIER_SECRET_KEY", ""),
        ("KWARTIER_SECRET_KEY", "change-me"),
        ("KWARTIER_SECRET_KEY", "x" * 64),
        ("KWARTIER_SECRET_KEY", "django-insecure-" + books.PRODUCTION["KWARTIER_SECRET_KEY"]),
        ("KWARTIER_ENV", "prod"),
        ("KWARTIER_LOG_LEVEL", "loud"),
        ("KWARTIER_PROXY_COUNT", "one"),
        ("DATABASE_URL", "kwartier"),
    ],
)
def test_a_weak_secret_or_a_mistyped_setting_stops_every_command(tmp_path, variable, value):
    with Installation(tmp_path, **{**books.PRODUCTION, variable: value}) as installation:
        (message,) = installation.run("kwartier", "migrate", expect=1).splitlines()

    assert variable in message
    assert not (tmp_path / "secret-key").exists()


@pytest.mark.parametrize(
    "command",
    ["gunicorn --config python:portal.gunicorn", "celery --app portal worker", "celery --app portal beat"],
)
def test_no_service_starts_with_a_demo_account(installation, command):
    User.objects.create_user("beheer@demo.example", is_demo=True)

    assert "holds the demo" in installation.run(*command.split(), expect=1, KWARTIER_BIND="127.0.0.1:0")


def test_it_does_not_start_on_a_database_that_is_not_migrated(installation):
    empty = f"sqlite:///{installation.folder}/empty.sqlite3"

    assert "Run `kwartier migrate`" in installation.run("python", "-m", "portal.wsgi", expect=1, DATABASE_URL=empty)


def test_a_fresh_database_starts_but_issues_nothing_with_placeholders(production):
    books.open_books(1)
    Supplier.objects.all().delete()
    refuse_unfit_start()

    world.bill(books.JANUARY)

    assert not Invoice.objects.issued().exists()
    assert "placeholders" in RunItem.objects.get().message


def test_it_does_not_start_after_a_trial_with_placeholders(production, settings):
    books.open_books(1)
    Supplier.objects.all().delete()
    settings.KWARTIER_PRODUCTION = False
    (invoice,) = world.bill(books.JANUARY)
    Supplier(**books.SUPPLIER).save()
    settings.KWARTIER_PRODUCTION = True

    with pytest.raises(SystemExit, match=f"{invoice.number} was issued with placeholder"):
        refuse_unfit_start()
    with pytest.raises(SystemCheckError, match="issued with placeholder"):
        call_command("check", "--deploy", "--tag", "security")


def test_it_starts_again_after_real_invoices(production):
    books.open_books(1)
    assert world.bill(books.JANUARY)[0].is_issued

    refuse_unfit_start()


@pytest.mark.parametrize(("name", "value"), [("DEBUG", True), ("KWARTIER_BASE_URL", "http://mijn.proefstroom.example")])
def test_it_does_not_start_in_debug_mode_or_without_https(production, settings, name, value):
    setattr(settings, name, value)

    with pytest.raises(SystemExit, match=name):
        refuse_unfit_start()


def test_errors_are_logged_as_one_json_object_a_line(installation):
    code = "import logging\ntry: 1/0\nexcept Exception: logging.exception('Two\\nlines', extra={'run_id': 7})"

    entry = json.loads(installation.run("kwartier", "shell", "--no-imports", "-c", code))

    assert (entry["level"], entry["message"], entry["run_id"]) == ("ERROR", "Two\nlines", 7)
    assert "ZeroDivisionError" in entry["exc_info"] and entry["time"]


@pytest.mark.django_db
class TestProbes:
    def test_they_need_no_known_host_and_no_https(self, client, settings):
        settings.SECURE_SSL_REDIRECT = True

        assert client.get("/healthz", HTTP_HOST="container.example").json() == {"ok": True}
        assert client.get("/readyz", HTTP_HOST="container.example").json() == {
            "ok": True,
            "database": True,
            "storage": True,
        }

    def test_without_its_database_it_lives_but_is_not_ready(self, client):
        def refuse(*query):
            raise OperationalError("password authentication failed")

        with connection.execute_wrapper(refuse):
            alive, ready = client.get("/healthz"), client.get("/readyz")

        assert (alive.status_code, ready.status_code) == (200, 503)
        assert ready.json() == {"ok": False, "database": False, "storage": True}

    def test_without_its_queue_it_is_not_ready(self, client, settings):
        with socket.socket() as deaf:
            deaf.bind(("127.0.0.1", 0))
            settings.CELERY_TASK_ALWAYS_EAGER = False
            settings.CELERY_BROKER_URL = f"redis://127.0.0.1:{deaf.getsockname()[1]}/0"

            assert client.get("/readyz").json() == {"ok": False, "database": True, "storage": True, "queue": False}
