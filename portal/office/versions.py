"""Dated versions side by side, for a page to show."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.utils.text import capfirst

from contracts.values import field_of
from portal.office.audit.wording import value_text


@dataclass(frozen=True)
class VersionTable:
    dates: list[date]
    # Per field that any version fills in: its label, and each value with whether it differs from the one before.
    rows: list[tuple[str, list[tuple[str, bool]]]]


def version_table(versions: Sequence[Any], names: Iterable[str]) -> VersionTable:
    rows = []
    for name in names:
        values = [getattr(version, name) for version in versions]
        if any(value not in (None, "") for value in values):
            field = field_of(type(versions[0]), name)
            before = [values[0], *values]
            cells = [(value_text(field, value), value != old) for value, old in zip(values, before, strict=False)]
            rows.append((str(capfirst(field.verbose_name)), cells))
    return VersionTable([version.valid_from for version in versions], rows)
