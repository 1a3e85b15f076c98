"""The whole database as one file, by each database's own means. A dump is of one moment, while work goes on."""

import os
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

from django.db import connection

from core.errors import Refused

# Django's name for a connection setting, and the variable in which PostgreSQL's tools look for it.
_SETTINGS = {"HOST": "PGHOST", "PORT": "PGPORT", "USER": "PGUSER", "PASSWORD": "PGPASSWORD"}
_OPTIONS = {"sslmode": "PGSSLMODE", "sslrootcert": "PGSSLROOTCERT", "sslcert": "PGSSLCERT", "sslkey": "PGSSLKEY"}


def dump_database(path: Path) -> None:
    if connection.vendor == "postgresql":
        _run("pg_dump", "--format=custom", f"--file={path}")
        return
    connection.ensure_connection()
    with closing(sqlite3.connect(path)) as copy:
        connection.connection.backup(copy)


def load_database(path: Path) -> None:
    """All or nothing."""
    if connection.vendor == "postgresql":
        _run("pg_restore", "--single-transaction", "--no-owner", "--no-privileges", str(path))
        return
    connection.ensure_connection()
    with closing(sqlite3.connect(path)) as copy:
        copy.backup(connection.connection)


def _run(tool: str, *arguments: str) -> None:
    if not shutil.which(tool):
        raise Refused(f"{tool} is not installed. It comes with PostgreSQL's client: `apt install postgresql-client`.")
    database = connection.settings_dict
    # In the environment, because anyone on the machine can read a command line.
    login = {variable: database[name] for name, variable in _SETTINGS.items()}
    login |= {variable: database["OPTIONS"].get(name) for name, variable in _OPTIONS.items()}
    result = subprocess.run(
        [tool, "--no-password", f"--dbname={database['NAME']}", *arguments],
        env={**os.environ, **{variable: str(value) for variable, value in login.items() if value}},
        capture_output=True,
        text=True,
    )
    if result.returncode:
        raise Refused(f"{tool} failed: {result.stderr.strip()}")
