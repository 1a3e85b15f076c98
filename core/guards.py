"""Rules that the database enforces itself, as triggers on PostgreSQL and SQLite.

A model lists its rules in `guards`. They are installed after every `migrate` rather than by a migration, because
SQLite drops a table's triggers whenever a migration rebuilds that table.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from django.apps import apps
from django.db import DEFAULT_DB_ALIAS, connections, transaction
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import Model

Event = Literal["INSERT", "UPDATE", "DELETE"]

_REFUSE = """
CREATE OR REPLACE FUNCTION kwartier_refuse() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN RAISE integrity_constraint_violation USING MESSAGE = TG_ARGV[0]; END $$
"""


@dataclass(frozen=True)
class Refuse:
    """Refuses `events` on a row for which `when`, SQL over OLD and NEW that both databases read, is true."""

    message: str
    events: Sequence[Event]
    when: str = "TRUE"
    # For UPDATE: fields that may change all the same.
    except_fields: Sequence[str] = ()


def append_only(message: str, *, except_fields: Sequence[str] = ()) -> Refuse:
    return Refuse(message, ["UPDATE", "DELETE"], except_fields=except_fields)


def remove_guards(using: str = DEFAULT_DB_ALIAS, **_signal: Any) -> None:
    connection = connections[using]
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(
                "SELECT oid::regproc FROM pg_proc"
                " WHERE starts_with(proname, 'kwartier_') AND pronamespace = current_schema()::regnamespace"
            )
            drop = "DROP FUNCTION {} CASCADE"
        else:
            cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger' AND name GLOB 'kwartier_*'")
            drop = "DROP TRIGGER {}"
        for (name,) in cursor.fetchall():
            cursor.execute(drop.format(name))


def install_guards(using: str = DEFAULT_DB_ALIAS, **_signal: Any) -> None:
    connection = connections[using]
    with transaction.atomic(using), connection.cursor() as cursor:
        remove_guards(using)
        if connection.vendor == "postgresql":
            cursor.execute(_REFUSE)
        tables = connection.introspection.table_names(cursor)
        for model in apps.get_models():
            if model._meta.db_table in tables and not model._meta.proxy:
                for statement in _statements(connection, model):
                    cursor.execute(statement)


def missing_guards() -> list[str]:
    """The triggers that the models ask for, and that have been dropped or disabled."""
    connection = connections[DEFAULT_DB_ALIAS]
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SELECT tgname FROM pg_trigger WHERE tgenabled IN ('O', 'A')")
        else:
            cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'")
        present = {name for (name,) in cursor.fetchall()}
    models = [model for model in apps.get_models() if not model._meta.proxy]
    statements = (statement.split() for model in models for statement in _statements(connection, model))
    return [name for _create, kind, name, *_rest in statements if kind == "TRIGGER" and name not in present]


def _statements(connection: BaseDatabaseWrapper, model: type[Model]) -> Iterator[str]:
    table = model._meta.db_table
    guards: Sequence[Refuse] = getattr(model, "guards", ())
    for number, guard in enumerate(guards):
        message = "'{}'".format(guard.message.replace("'", "''"))
        for event in guard.events:
            name = f"kwartier_{table[:44]}_{number}_{event[:3].lower()}"
            target = f"BEFORE {event}{_columns(connection, model, guard) if event == 'UPDATE' else ''} ON {table}"
            if connection.vendor != "postgresql":
                yield f"CREATE TRIGGER {name} {target} WHEN {guard.when} BEGIN SELECT RAISE(ABORT, {message}); END"
                continue
            yield (
                f"CREATE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$ BEGIN"
                f" IF {guard.when} THEN RAISE integrity_constraint_violation USING MESSAGE = {message}; END IF;"
                f" RETURN {'OLD' if event == 'DELETE' else 'NEW'}; END $$"
            )
            yield f"CREATE TRIGGER {name} {target} FOR EACH ROW EXECUTE FUNCTION {name}()"
            if event == "DELETE":
                yield f"CREATE TRIGGER {name}s BEFORE TRUNCATE ON {table} EXECUTE FUNCTION kwartier_refuse({message})"


def _columns(connection: BaseDatabaseWrapper, model: type[Model], guard: Refuse) -> str:
    if not guard.except_fields:
        return ""
    free = {field.column for field in model._meta.concrete_fields if field.name in guard.except_fields}
    with connection.cursor() as cursor:
        present = connection.introspection.get_table_description(cursor, model._meta.db_table)
    return " OF " + ", ".join(connection.ops.quote_name(column.name) for column in present if column.name not in free)
