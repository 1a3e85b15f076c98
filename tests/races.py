"""Stopping a transaction at a chosen point on PostgreSQL, so that no test depends on timing."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from django.db import connection, connections, transaction

from tests.processes import PATIENCE, wait_until


def blocked(statement="%"):
    """The connections to the test database that are waiting for a lock, in a statement LIKE this one."""
    with connection.cursor() as cursor:
        # A transaction would otherwise keep seeing what it saw first.
        cursor.execute("SELECT pg_stat_clear_snapshot()")
        cursor.execute(
            "SELECT pid FROM pg_stat_activity"
            " WHERE datname = current_database() AND pg_blocking_pids(pid) <> '{}' AND query LIKE %s",
            [statement],
        )
        return {pid for (pid,) in cursor.fetchall()}


def wait_until_blocked(count=1):
    wait_until(lambda: len(blocked()) >= count, f"{count} transactions to wait for a lock")


@contextmanager
def uncommitted(work):
    """Does `work` on another connection, and commits when the block ends."""
    done, may_commit = threading.Event(), threading.Event()

    def hold():
        with transaction.atomic():
            work()
            done.set()
            may_commit.wait(4 * PATIENCE)

    with ThreadPoolExecutor(1) as pool:
        holder = pool.submit(and_close, hold)
        try:
            wait_until(lambda: done.is_set() or (holder.done() and holder.result()))
            yield
        finally:
            may_commit.set()
        holder.result()


def race(first, second):
    """`second` gets as far as it can while `first` is not yet committed. Gives what `second` raised, if anything."""
    with ThreadPoolExecutor(1) as pool:
        with uncommitted(first):
            chaser = pool.submit(and_close, second)
            wait_until(lambda: chaser.done() or blocked())
        return chaser.exception(PATIENCE)


def and_close(work):
    try:
        work()
    finally:
        connections.close_all()
