"""django-tables2 columns for figures: aligned right and in the reader's notation, but exported as numbers."""

from decimal import Decimal
from typing import Any

import django_tables2 as tables

from core import formats


def cell_class(names: str) -> dict[str, dict[str, str]]:
    return {"th": {"class": names}, "td": {"class": names}, "tf": {"class": names}}


class NumberColumn(tables.Column):
    def __init__(self, *args: Any, places: int | None = None, wide_only: bool = False, **kwargs: Any) -> None:
        self.places = places
        kwargs.setdefault("attrs", cell_class("num wide-only" if wide_only else "num"))
        kwargs.setdefault("default", formats.UNKNOWN)
        super().__init__(*args, **kwargs)

    def render(self, value: Decimal | int) -> str:
        return formats.number(value, self.places)

    def value(self, value: Decimal | int) -> Decimal | int:
        return value


class EuroColumn(NumberColumn):
    def render(self, value: Decimal | int) -> str:
        return formats.euro(value, 2 if self.places is None else self.places)
