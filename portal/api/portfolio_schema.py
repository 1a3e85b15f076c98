"""A portfolio in OpenAPI, from the same layout that its importer checks it against."""

from typing import Any

from django.db import models
from django.utils import translation
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from contracts.portfolio import layout

Schema = dict[str, Any]

# A subclass comes before its parent.
_TYPES: dict[type, Schema] = {
    models.BooleanField: {"type": "boolean"},
    models.DateField: {"type": "string", "format": "date"},
    models.DecimalField: {"type": "string", "format": "decimal"},
    models.IntegerField: {"type": "integer"},
    models.Field: {"type": "string"},
}


def _value(key: layout.Key) -> Schema:
    field: Any = key.model._meta.get_field(key.field)
    schema = {**next(schema for kind, schema in _TYPES.items() if isinstance(field, kind))}
    if field.choices:
        schema["enum"] = [value for value, _label in field.choices]
    return {**schema, "description": str(field.verbose_name)}


def _object(keys: layout.Keys, **children: Schema) -> Schema:
    properties: dict[str, Schema] = {}
    for path, key in keys.items():
        name, dot, _rest = path.partition(".")
        if dot:
            inner = {each.removeprefix(f"{name}."): keys[each] for each in keys if each.startswith(f"{name}.")}
            properties[name] = _object(inner)
        else:
            properties[name] = _value(key)
    schema = {"type": "object", "properties": {**properties, **children}}
    required = list(dict.fromkeys(path.partition(".")[0] for path, key in keys.items() if key.required))
    return {**schema, "required": required} if required else schema


def _list(items: Schema) -> Schema:
    return {"type": "array", "items": items}


@translation.override("en")
def _customers() -> Schema:
    terms = _object(layout.TERMS_KEYS, prices=_list(_object(layout.PRICE_KEYS)))
    contract = _object(layout.CONTRACT_KEYS, terms=terms, connections=_list(_object(layout.CONNECTION_KEYS)))
    return _list(_object(layout.CUSTOMER_KEYS, contracts=_list(contract)))


@extend_schema_field(_customers())
class PortfolioCustomers(serializers.ListField):
    """Left to the importer to check, which reports all faults at once."""
