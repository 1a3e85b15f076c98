"""Serializers and fields that take only what they can store exactly."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.exceptions import ValidationError

from core.money import from_thousandths

# Far enough from the calendar's ends that no arithmetic on a date overflows.
YEARS = range(2000, 2100)
_DECIMAL = r"-?[0-9]{1,12}(\.[0-9]{1,20})?"
_MONTH = r"20[0-9]{2}-(0[1-9]|1[0-2])"


class Output(serializers.Serializer[Any]):
    pass


class Input(serializers.Serializer[Any]):
    """Refuses a name that it does not know, so that a mistyped `dry_run` or filter is not ignored."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (unknown := [name for name in data if name not in self.fields]):
            message = _("This name is not known here. Known are: %(names)s.") % {"names": ", ".join(self.fields) or "–"}
            raise ValidationError({name: [message] for name in unknown})
        return super().to_internal_value(data)


@extend_schema_field({"type": "string", "format": "decimal", "pattern": f"^{_DECIMAL}$", "example": "1234.50"})
class Number(serializers.Field[Any, Any, Any, Any]):
    """Written as a string. Read from a string, or from a JSON number, which the parser has kept exact."""

    def to_internal_value(self, data: Any) -> Decimal:
        if isinstance(data, Decimal) and abs(data.adjusted()) < 30:
            data = f"{data:f}"
        if isinstance(data, str | int) and re.fullmatch(_DECIMAL, str(data)):
            return Decimal(data)
        raise ValidationError(_("Give a number such as “1234.5”, with at most 12 digits before the point."))

    def to_representation(self, value: Any) -> str:
        return f"{Decimal(value):f}"


class Volume(Number):
    """A stored volume, as kWh or Nm³."""

    def to_representation(self, value: Any) -> str:
        return super().to_representation(from_thousandths(int(value)))


class Day(serializers.DateField):
    def to_internal_value(self, value: Any) -> date:
        if isinstance(value, str) and re.fullmatch(_MONTH + "-[0-9]{2}", value):
            with suppress(ValueError):
                return date.fromisoformat(value)
        raise ValidationError(_("Give a date such as 2026-01-31, in the years 2000 to 2099."))


@extend_schema_field({"type": "string", "pattern": f"^{_MONTH}$", "example": "2026-01"})
class Month(serializers.Field[Any, Any, Any, Any]):
    def to_internal_value(self, data: Any) -> date:
        if isinstance(data, str) and re.fullmatch(_MONTH, data):
            return date.fromisoformat(f"{data}-01")
        raise ValidationError(_("Give a month such as 2026-01, in the years 2000 to 2099."))

    def to_representation(self, value: Any) -> str:
        return f"{value:%Y-%m}"


class Moment(serializers.DateTimeField):
    """Never without an offset: one hour of Dutch clock time comes twice a year."""

    def to_internal_value(self, value: Any) -> datetime:
        with suppress(ValueError, TypeError):
            moment = datetime.fromisoformat(value)
            if moment.tzinfo and moment.year in YEARS:
                return moment
        raise ValidationError(_("Give a time with its offset, such as 2026-01-31T14:15:00+01:00."))


class Year(serializers.IntegerField):
    def __init__(self, **options: Any) -> None:
        super().__init__(min_value=YEARS[0], max_value=YEARS[-1], **options)


@extend_schema_field({"type": "string", "pattern": "^[0-9]{18}$", "example": "871000000000000013"})
class Ean(serializers.Field[Any, Any, Any, Any]):
    def to_internal_value(self, data: Any) -> str:
        if isinstance(data, str) and re.fullmatch("[0-9]{18}", data):
            return data
        raise ValidationError(_("Give an EAN as a string of 18 digits."))

    def to_representation(self, value: Any) -> str | None:
        return value or None


class OptionalText(serializers.CharField):
    """What the database keeps as an empty string is null, like everything else that is not there."""

    def __init__(self, **options: Any) -> None:
        super().__init__(allow_null=True, **options)

    def to_representation(self, value: Any) -> Any:
        return str(value) or None


def customer_filter(lookup: str = "customer__number") -> serializers.CharField:
    return serializers.CharField(source=lookup, required=False, max_length=40, help_text="A customer number.")
