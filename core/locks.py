"""The way to take a lock. Locks last until the transaction ends.

On SQLite they are not needed: every transaction already holds the database's write lock.
"""

import hashlib

from django.db import connection
from django.db.models import Model


def lock(name: str, *keys: object) -> None:
    """Wait until no other transaction holds the lock with this name and these keys."""
    if _is_needed(name):
        digest = hashlib.blake2b(repr((name, *map(str, keys))).encode(), digest_size=8).digest()
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [int.from_bytes(digest, "big", signed=True)])


def lock_row(model: type[Model], pk: int) -> None:
    """For what one transaction may lock by the thousand, since named locks share a table of fixed size.

    Others can still read the row, and add rows that refer to it.
    """
    table = model._meta.db_table
    if _is_needed(table):
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT FROM {connection.ops.quote_name(table)} WHERE id = %s FOR NO KEY UPDATE", [pk])


def _is_needed(name: str) -> bool:
    if not connection.in_atomic_block:
        raise RuntimeError(f"the {name} lock needs a transaction")
    return connection.vendor == "postgresql"
