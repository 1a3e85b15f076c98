import os
import shutil

import pytest
from django.core.management.commands import flush
from django.db import connection
from django.utils import translation
from hypothesis import HealthCheck, settings

from core.guards import remove_guards
from tests.browser import visitor  # noqa: F401

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=50, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_runtest_setup(item):
    if item.get_closest_marker("postgres") and connection.vendor != "postgresql":
        pytest.skip("DATABASE_URL does not name a PostgreSQL server")
    if item.get_closest_marker("redis") and not os.environ.get("TEST_REDIS_URL"):
        pytest.skip("TEST_REDIS_URL is not set")
    if item.get_closest_marker("browser") and not shutil.which("chromium"):
        pytest.skip("Chromium is not on PATH")


@pytest.fixture(scope="session", autouse=True)
def _flush_past_the_guards():
    """Transactional tests end by emptying every table, which the guards refuse. A flush installs them again."""
    handle = flush.Command.handle

    def unguarded(self, **options):
        remove_guards(options["database"])
        return handle(self, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(flush.Command, "handle", unguarded)
        yield


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup, django_db_blocker):
    """The live server can leave a connection open, which would keep the test database from being dropped."""
    yield
    if connection.vendor == "postgresql":
        with django_db_blocker.unblock(), connection.cursor() as cursor:
            cursor.execute(
                "SELECT pg_terminate_backend(pid) FROM pg_stat_activity"
                " WHERE datname = current_database() AND pid <> pg_backend_pid()"
            )


@pytest.fixture(autouse=True)
def _english():
    """Messages raised outside a request are asserted in English; pages follow the request, so default to Dutch."""
    with translation.override("en"):
        yield


@pytest.fixture(autouse=True)
def _own_documents(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "documents"
