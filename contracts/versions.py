"""Lists of dated versions, oldest first: terms, fixed prices, settings and advances."""

from collections.abc import Iterator, Sequence
from copy import copy
from datetime import date
from typing import Any, TypeVar

from contracts.models import Advance, FixedPrice, SupplySettings, Terms
from contracts.values import Values
from core.periods import Period

Version = TypeVar("Version", Terms, FixedPrice, SupplySettings, Advance)


def in_force(versions: Sequence[Version], day: date) -> Version:
    """The version that holds on `day`, or the first one for an earlier day."""
    return next((version for version in reversed(versions) if version.valid_from <= day), versions[0])


def spans(versions: Sequence[Version], period: Period) -> Iterator[tuple[Period, Version]]:
    """The part of `period` in which each version holds."""
    ends = [version.valid_from for version in versions[1:]] + [date.max]
    for version, end in zip(versions, ends, strict=False):
        if part := Period(version.valid_from, end).overlap(period):
            yield part, version


def content(version: Version) -> dict[str, Any]:
    return {
        field.name: getattr(version, field.name)
        for field in version._meta.fields
        if not field.is_relation and field.name not in ("id", "valid_from")
    }


def differences(version: Version, values: Values) -> dict[str, Any]:
    return {name: value for name, value in values.items() if getattr(version, name) != value}


def change_from(versions: list[Version], day: date, values: Values) -> None:
    """Let `values` hold from `day`, each until a later version that gives that field a value of its own."""
    current = in_force(versions, day)
    changed = differences(current, values)
    if not changed:
        return
    index = versions.index(current)
    if day > current.valid_from:
        index += 1
        versions.insert(index, _successor(current, day))
    for name, value in changed.items():
        old = getattr(versions[index], name)
        for version in versions[index:]:
            if getattr(version, name) != old:
                break
            setattr(version, name, value)
    # A version that repeats the one before it would cut a stretch for nothing.
    for later in range(len(versions) - 1, max(index, 1) - 1, -1):
        if content(versions[later]) == content(versions[later - 1]):
            del versions[later]


def start_on(versions: list[Version], day: date) -> None:
    """Follow a new first day, dropping the versions that are over by then."""
    del versions[: versions.index(in_force(versions, day))]
    versions[0].valid_from = day


def _successor(version: Version, day: date) -> Version:
    successor = copy(version)
    successor.pk, successor._state.adding, successor.valid_from = None, True, day
    return successor
