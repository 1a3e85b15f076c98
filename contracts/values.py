"""Turns what a file or a form gives into the checked value of a model field."""

import re
import unicodedata
from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from core.errors import Refused
from core.money import trimmed

Values = Mapping[str, Any]

_NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")
_ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
_YEARS = range(1990, 2101)
_IDENTIFIERS = {"kvk": r"[0-9]{8}", "oin": r"[0-9]{20}", "vat_id": r"[A-Z]{2}[0-9A-Z+*]{2,13}"}


def field_of(model: type[models.Model], name: str) -> "models.Field[Any, Any]":
    field = model._meta.get_field(name)
    assert isinstance(field, models.Field)
    return field


def editable_fields(model: type[models.Model]) -> list[str]:
    """Without what says where a row belongs: its id, its owner and the date of a version."""
    fields = (field for field in model._meta.fields if field.editable and not field.is_relation)
    return [field.name for field in fields if field.name not in ("id", "valid_from")]


def describe(model: type[models.Model], name: str) -> str:
    """A field as both a form and a file name it."""
    return f"{field_of(model, name).verbose_name} [{name}]"


def shown(raw: object) -> str:
    if isinstance(raw, dict | list):
        return "{…}" if isinstance(raw, dict) else "[…]"
    text = _UNPRINTABLE.sub("?", str(raw)[:61])
    return f"“{text[:60]}…”" if len(text) > 60 else f"“{text}”"


def clean_value(field: "models.Field[Any, Any]", raw: object) -> Any:
    """Raises ValidationError. Nothing is rounded or guessed; an empty value is the field's default."""
    if isinstance(raw, str):
        raw = raw.strip()
    if raw is None or raw == "":
        if not field.blank and not field.has_default():
            raise ValidationError(_("A value is needed."))
        return field.get_default()
    value = _convert(field, raw)
    if field.choices and value not in (options := [choice for choice, _label in field.flatchoices]):
        raise ValidationError(
            _("%(value)s is not one of: %(options)s.") % {"value": shown(raw), "options": ", ".join(options)}
        )
    field.run_validators(value)
    return value


def clean_day(raw: object) -> date:
    try:
        return _date(raw)
    except ValidationError as error:
        raise Refused(*error.messages) from None


def clean_values(model: type[models.Model], values: Values, *, complete: bool = False) -> dict[str, Any]:
    """With `complete` the values are for a new row, so those without a default must be there."""
    if complete:
        fields = (field_of(model, name) for name in editable_fields(model))
        values = {field.name: None for field in fields if not field.blank and not field.has_default()} | dict(values)
    cleaned, faults = {}, []
    for name, raw in values.items():
        field = field_of(model, name)
        try:
            cleaned[name] = clean_value(field, raw)
        except ValidationError as error:
            faults.append(f"{capfirst(field.verbose_name)}: {' '.join(error.messages)}")
    if faults:
        raise Refused(*faults)
    return cleaned


def assign(row: models.Model, values: Values) -> None:
    for name, value in values.items():
        setattr(row, name, value)


def _convert(field: "models.Field[Any, Any]", raw: object) -> object:
    if isinstance(field, models.BooleanField):
        if not isinstance(raw, bool):
            raise ValidationError(_("%(value)s is not true or false.") % {"value": shown(raw)})
        return raw
    if isinstance(field, models.DateField):
        return _date(raw)
    if isinstance(field, models.DecimalField):
        return _number(raw, field.decimal_places)
    if isinstance(field, models.IntegerField):
        return int(_number(raw, 0))
    return _text(field, raw)


def _date(raw: object) -> date:
    day = raw
    if isinstance(raw, str) and _ISO_DATE.fullmatch(raw):
        try:
            day = date.fromisoformat(raw)
        except ValueError:
            raise ValidationError(_("The date %(value)s does not exist.") % {"value": shown(raw)}) from None
    if not isinstance(day, date) or isinstance(day, datetime):
        raise ValidationError(_("%(value)s is not a date written as YYYY-MM-DD.") % {"value": shown(raw)})
    if day.year not in _YEARS:
        raise ValidationError(
            _("%(value)s lies outside the years %(first)s to %(last)s.")
            % {"value": shown(raw), "first": _YEARS[0], "last": _YEARS[-1]}
        )
    return day


def _number(raw: object, places: int) -> Decimal:
    # A float comes from another party's JSON parser; its shortest spelling is the number that was sent.
    if not isinstance(raw, str | int | float | Decimal) or not _NUMBER.fullmatch(str(raw)):
        raise ValidationError(_("%(value)s is not a number written like 1234.56.") % {"value": shown(raw)})
    number = Decimal(str(raw))
    if number.copy_abs() >= 10**12:
        raise ValidationError(_("%(value)s is too large.") % {"value": shown(raw)})
    exact = number.quantize(Decimal(1).scaleb(-places))
    if exact != number:
        if not places:
            raise ValidationError(_("%(value)s is not a whole number.") % {"value": shown(raw)})
        raise ValidationError(
            _("%(value)s has more than %(places)s decimals.") % {"value": shown(raw), "places": places}
        )
    return trimmed(exact)


def _text(field: "models.Field[Any, Any]", raw: object) -> str:
    if isinstance(raw, bool) or not isinstance(raw, str | int):
        raise ValidationError(_("%(value)s is not text.") % {"value": shown(raw)})
    text = unicodedata.normalize("NFC", " ".join(str(raw).split()))
    if _UNPRINTABLE.search(text):
        raise ValidationError(_("%(value)s holds a control character.") % {"value": shown(raw)})
    if pattern := _IDENTIFIERS.get(field.name):
        text = re.sub(r"[ .]", "", text).upper()
        if not re.fullmatch(pattern, text):
            raise ValidationError(
                _("%(value)s is not a valid %(field)s.") % {"value": shown(raw), "field": field.verbose_name}
            )
    return text
