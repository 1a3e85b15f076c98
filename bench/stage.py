"""Scratch databases, real workers, and timing."""

import os
import subprocess
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from statistics import median
from urllib.parse import urlsplit

import psycopg
from django.core.management import call_command
from django.db import connection

from billing.operations import runs
from portal.celery import app

WORKERS = 2


@dataclass(frozen=True)
class Row:
    work: str
    measured: str
    baseline: str
    ratio: str
    target: str
    is_met: bool | None


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def side_by_side(work: Callable[[], object], baseline: Callable[[], object], *, rounds: int) -> tuple[float, float]:
    """The median of each. They take turns after a warm-up, so that a slow moment hits both."""
    work(), baseline()
    pairs = [(seconds(work), seconds(baseline)) for _ in range(rounds)]
    return median(pair[0] for pair in pairs), median(pair[1] for pair in pairs)


def say(text: str) -> None:
    print(f"  {text}", file=sys.stderr, flush=True)


@contextmanager
def scratch_database() -> Iterator[str]:
    """A migrated database on the server that DATABASE_URL names, in use by this process. Gives its URL."""
    server, name = os.environ["DATABASE_URL"], f"kwartier_bench_{uuid.uuid4().hex[:8]}"
    with psycopg.connect(server, autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name}")
        try:
            connection.close()
            connection.settings_dict["NAME"] = name
            call_command("migrate", verbosity=0)
            yield urlsplit(server)._replace(path=f"/{name}").geturl()
        finally:
            connection.close()
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


def bill_in_process(month: date) -> None:
    """For setting a scene, where no run is being timed."""
    run = runs.create_run(month, by=None, issue=True, accept_warnings=True, make_documents=False)
    runs.complete_in_process(run)


def settle_database() -> None:
    """What autovacuum and the checkpointer do between the months of a real year."""
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")
        cursor.execute("CHECKPOINT")


@contextmanager
def workers(database_url: str, queues: str = "celery") -> Iterator[Callable[[], int]]:
    """Two Celery worker processes. Gives a function for the highest memory use of any of them so far, in bytes."""
    name = f"bench-{uuid.uuid4().hex[:8]}@localhost"
    options = ["--concurrency", str(WORKERS), "--queues", queues, "--hostname", name, "--loglevel", "ERROR"]
    command = [sys.executable, "-m", "celery", "--quiet", "--app", "portal", "worker", *options]
    process = subprocess.Popen(command, env={**os.environ, "DATABASE_URL": database_url}, stdout=subprocess.DEVNULL)
    try:
        if not any(app.control.ping([name], timeout=1) for _ in range(60)):
            raise RuntimeError("the workers did not start")

        def peak_memory() -> int:
            children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
            return max(peak_memory_of(pid) for pid in [process.pid, *children])

        yield peak_memory
    finally:
        process.terminate()
        process.wait()
        app.control.purge()


def peak_memory_of(pid: int | str = "self") -> int:
    status = dict(line.split(":", 1) for line in Path(f"/proc/{pid}/status").read_text().splitlines())
    return int(status["VmHWM"].split()[0]) * 1024


def reset_peak_memory() -> None:
    Path("/proc/self/clear_refs").write_text("5")
