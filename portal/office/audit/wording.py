"""An audit event's changes as people read them."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal

from django.apps import apps
from django.core.exceptions import FieldDoesNotExist
from django.db.models import DecimalField, Field
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from core import formats
from core.models import AuditEvent
from metering.models import Register
from portal.office.columns import day_text

# What operations record besides the fields of their subject.
_OTHER_LABELS = {
    "from": gettext_lazy("From"),
    "until": gettext_lazy("Until"),
    "intervals": gettext_lazy("new values"),
    "date": gettext_lazy("date"),
    "customers": gettext_lazy("customers"),
    "role": gettext_lazy("role"),
    **dict(Register.choices),
}


def change_sentences(event: AuditEvent) -> Iterator[str]:
    for name, change in event.changes.items():
        field = _field(event.subject_type, name)
        label = field.verbose_name if field else _OTHER_LABELS.get(name, name.replace("_", " "))
        if not (isinstance(change, list) and len(change) == 2):
            yield f"{label}: {value_text(field, change)}"
        elif change[0] is None:
            yield f"{label}: {value_text(field, change[1])}"
        else:
            yield f"{label}: {value_text(field, change[0])} → {value_text(field, change[1])}"


def value_text(field: "Field[object, object] | None", value: object) -> str:
    """For a model's value, or what JSON made of it."""
    if value is None or value == "":
        return formats.UNKNOWN
    if isinstance(value, bool):
        return _("Yes") if value else _("No")
    text = str(value)
    if field and field.choices:
        return next((str(label) for key, label in field.flatchoices if str(key) == text), text)
    if isinstance(field, DecimalField):
        with suppress(ArithmeticError, ValueError):
            places = getattr(field, "min_places", 0)
            return formats.number(text, max(places, -int(Decimal(text).normalize().as_tuple().exponent)))
    if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
        with suppress(ValueError):
            return day_text(date.fromisoformat(text))
    if re.fullmatch(r"\d{4}-\d\d-\d\dT[\d:.]+(Z|[+-]\d\d:\d\d)", text):
        with suppress(ValueError):
            return day_text(datetime.fromisoformat(text))
    return text


def _field(model: str, name: str) -> "Field[object, object] | None":
    try:
        field = apps.get_model(model)._meta.get_field(name)
    except (LookupError, FieldDoesNotExist):
        return None
    return field if isinstance(field, Field) else None
