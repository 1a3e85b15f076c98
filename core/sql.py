"""Short cuts past the ORM's overhead, for what is done once per customer or for thousands of rows."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import msgspec
from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import JSONField, Model, QuerySet
from django.db.models.expressions import RawSQL

from core.fields import ExactDecimalField

# Stand in for the arguments while a query is compiled. No real id is negative.
_PLACEHOLDERS = (-7001, -7002)


class CompiledQuery:
    """A `values()` query that is compiled once, since compiling a small one costs more than running it.

    `build` takes up to two ids, and must give the same SQL whatever they are.
    """

    def __init__(self, build: Callable[..., QuerySet[Any, Any]]) -> None:
        self._build = build
        self._compiled: tuple[str, Sequence[Any], list[str], Any] | None = None

    def __call__(self, *ids: int) -> list[dict[str, Any]]:
        connection = connections[DEFAULT_DB_ALIAS]
        if self._compiled is None:
            compiler = self._build(*_PLACEHOLDERS[: len(ids)]).query.get_compiler(connection=connection)
            sql, parameters = compiler.as_sql()
            names = [alias or column.target.attname for column, _sql, alias in compiler.select]
            self._compiled = sql, parameters, names, compiler.get_converters([each[0] for each in compiler.select])
        sql, parameters, names, converters = self._compiled
        given = dict(zip(_PLACEHOLDERS, ids, strict=False))
        with connection.cursor() as cursor:
            cursor.execute(sql, [given.get(parameter, parameter) for parameter in parameters])
            rows = [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]
        for position, (steps, expression) in converters.items():
            name = names[position]
            for row in rows:
                for step in steps if row[name] is not None else ():
                    row[name] = step(row[name], expression, connection)
        return rows


def id_list(ids: Iterable[int]) -> RawSQL:
    """For an `__in` lookup. Hundreds of parameters take longer to prepare than their query takes to run."""
    return RawSQL(", ".join(f"{id_:d}" for id_ in ids) or "NULL", [])


def stored_columns(rows: QuerySet[Any], *names: str) -> list[tuple[Any, ...]]:
    """Column by column and in no order, as the database has them: an `ExactDecimalField` gives its whole number."""
    with connections[DEFAULT_DB_ALIAS].cursor() as cursor:
        cursor.execute(*rows.order_by().values_list(*names).query.sql_with_params())
        found = cursor.fetchall()
    return list(zip(*found, strict=True)) or [() for _ in names]


def insert_rows(model: type[Model], rows: Sequence[Mapping[str, Any]]) -> None:
    """Like `bulk_create`, from every column's value by attribute name. Gives no ids."""
    connection = connections[DEFAULT_DB_ALIAS]
    fields = [field for field in model._meta.concrete_fields if not field.primary_key]
    columns = []
    for field in fields:
        values = [row[field.attname] for row in rows]
        if isinstance(field, ExactDecimalField):
            values = [field.get_db_prep_value(value, connection) for value in values]
        elif isinstance(field, JSONField):
            values = [msgspec.json.encode(value).decode() for value in values]
        columns.append(values)
    target = f"{model._meta.db_table} ({', '.join(connection.ops.quote_name(str(field.column)) for field in fields)})"
    with connection.cursor() as cursor:
        if connection.vendor != "postgresql":
            marks = ", ".join(["%s"] * len(fields))
            cursor.executemany(f"INSERT INTO {target} VALUES ({marks})", list(zip(*columns, strict=True)))
            return
        with connection.wrap_database_errors, cursor.copy(f"COPY {target} FROM STDIN") as copy:
            for row in zip(*columns, strict=True):
                copy.write_row(row)
