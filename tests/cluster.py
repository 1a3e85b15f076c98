"""Real Celery workers on the test database and on Redis.

A test that takes the `cluster` fixture needs the marks in `ON_A_CLUSTER`. Tasks that it queues go to Redis, under a
key prefix of its own, and stay there until it starts a worker.
"""

import json
import os
import uuid
from contextlib import contextmanager

import pytest
import redis
from django.db import connection

from portal.celery import app
from tests.processes import Installation, database_url

ON_A_CLUSTER = [pytest.mark.postgres, pytest.mark.redis, pytest.mark.django_db(transaction=True)]


class Cluster(Installation):
    def __init__(self, folder, redis_url):
        self.prefix, self.redis = f"test-{uuid.uuid4().hex}:", redis.Redis.from_url(redis_url)
        super().__init__(
            folder,
            DATABASE_URL=database_url(),
            REDIS_URL=redis_url,
            KWARTIER_REDIS_PREFIX=self.prefix,
            KWARTIER_LOG_FORMAT="json",
            KWARTIER_LOG_LEVEL="info",
            PGAPPNAME=self.prefix,
        )

    def worker(self, queues="celery", processes=1):
        name = f"worker{len(self.processes)}@test"
        options = ("--queues", queues, "--concurrency", processes, "--hostname", name)
        return self.start("celery", "--app", "portal", "worker", *options, "--without-mingle", "--without-gossip")

    def beat(self):
        """The scheduler, looking for work that was left behind every second."""
        return self.start("celery", "--app", "portal", "beat", KWARTIER_RESUME_AFTER_SECONDS="1")

    def be_impatient(self):
        """Processes started from now on take a second without progress for lost work."""
        self.env["KWARTIER_RESUME_AFTER_SECONDS"] = "1"

    def queued(self, queue="celery"):
        return self.redis.lrange(self.prefix + queue, 0, -1)

    def lose_the_queues(self):
        for key in self.redis.scan_iter(f"{self.prefix}*"):
            self.redis.delete(key)

    def drop_database_connections(self):
        """Those of this cluster's processes. Gives their number."""
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT pg_terminate_backend(pid) FROM pg_stat_activity"
                " WHERE datname = current_database() AND application_name = %s",
                [self.prefix],
            )
            return cursor.rowcount

    def logged(self, message):
        lines = [line for process in self.processes for line in process.output.splitlines(keepends=True)]
        entries = [json.loads(line) for line in lines if line.startswith("{") and line.endswith("\n")]
        return [entry for entry in entries if entry["message"].startswith(message)]

    def __exit__(self, *error):
        super().__exit__(*error)
        self.drop_database_connections()


@contextmanager
def joined(cluster, settings):
    """This process queues its tasks for the cluster, and shares its documents."""
    settings.MEDIA_ROOT = cluster.folder / "documents"
    settings.CELERY_TASK_ALWAYS_EAGER = False
    settings.CELERY_BROKER_URL = cluster.env["REDIS_URL"]
    settings.CELERY_BROKER_TRANSPORT_OPTIONS = {
        **settings.CELERY_BROKER_TRANSPORT_OPTIONS,
        "global_keyprefix": cluster.prefix,
    }
    _forget_the_broker()
    try:
        with cluster:
            yield cluster
    finally:
        _forget_the_broker()


def _forget_the_broker():
    app._pool = app.amqp._producer_pool = None


@pytest.fixture
def cluster(tmp_path, settings, transactional_db):
    cluster = Cluster(tmp_path / "cluster", os.environ["TEST_REDIS_URL"])
    with joined(cluster, settings):
        yield cluster
    cluster.lose_the_queues()
