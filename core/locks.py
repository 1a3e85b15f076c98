"""The one way to take a lock. Locks last until the transaction ends.

On SQLite they are not needed: every transaction already holds the database's write lock.
"""

import hashlib

from django.db import connection


def lock(name: str, *keys: object) -> None:
    """Wait until no other transaction holds the lock with this name and these keys."""
    if not connection.in_atomic_block:
        raise RuntimeError(f"the {name} lock needs a transaction")
    if connection.vendor == "postgresql":
        digest = hashlib.blake2b(repr((name, *map(str, keys))).encode(), digest_size=8).digest()
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [int.from_bytes(digest, "big", signed=True)])
