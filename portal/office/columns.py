"""Table cells that many lists share."""

from datetime import date, datetime
from typing import Any

import django_tables2 as tables
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from contracts.models import Customer
from core.formats import UNKNOWN
from portal.office.pages import url
from portal.ui.columns import cell_class


def day_text(day: date | None) -> str:
    if isinstance(day, datetime):
        return f"{timezone.localtime(day):%d-%m-%Y %H:%M}"
    return f"{day:%d-%m-%Y}" if day else UNKNOWN


def month_text(month: date) -> str:
    return date_format(month, "F Y")


def with_note(text: object, note: object) -> str:
    return format_html("{}<small>{}</small>", text, note) if note else format_html("{}", text)


def link(target: str, text: object) -> str:
    return format_html('<a href="{}">{}</a>', target, text)


class DayColumn(tables.Column):
    def __init__(self, *args: Any, wide_only: bool = False, **kwargs: Any) -> None:
        super().__init__(*args, attrs=cell_class("nowrap wide-only" if wide_only else "nowrap"), **kwargs)

    def render(self, value: date) -> str:
        return day_text(value)


class MonthColumn(DayColumn):
    def render(self, value: date) -> str:
        return date_format(value, "M Y")


class CustomerColumn(tables.Column):
    def __init__(self, accessor: str = "customer") -> None:
        super().__init__(_("customer"), accessor, order_by=f"{accessor}__name")

    def render(self, value: Customer) -> str:
        return with_note(link(url("customer", value.pk), value.name), value.number)

    def value(self, value: Customer) -> str:
        return str(value)
