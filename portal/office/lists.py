"""Lists that sort, filter, search, page and export."""

import html
import operator
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import cached_property, reduce
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.html import strip_tags
from django.utils.safestring import SafeString
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise
from django_tables2.data import TableQuerysetData
from django_tables2.rows import BoundRow

from core.errors import Refused
from core.formats import UNKNOWN
from portal.office.pages import Page
from portal.ui.downloads import table_response
from portal.ui.forms import DateInput


class SearchFilter(django_filters.CharFilter):
    """Every word must occur in one of the fields."""

    def __init__(self, *fields: str, hint: StrOrPromise = "") -> None:
        self.searched = fields
        widget = forms.SearchInput(attrs={"placeholder": hint})  # type: ignore[attr-defined,unused-ignore]
        super().__init__(label=_("Search"), widget=widget, max_length=100)

    def filter(self, rows: QuerySet[Any], text: str) -> QuerySet[Any]:
        for word in (text or "").split():
            rows = rows.filter(self.matches(word))
        return rows

    def matches(self, word: str) -> Q:
        return reduce(operator.or_, (Q(**{f"{name}__icontains": word}) for name in self.searched))


class DayFilter(django_filters.DateFilter):
    def __init__(self, field_name: str, lookup: str, label: StrOrPromise) -> None:
        super().__init__(field_name, lookup, label=label, widget=DateInput())


def choice_filter(field_name: str, label: StrOrPromise, choices: Any, **options: Any) -> Any:
    return django_filters.ChoiceFilter(field_name, label=label, choices=choices, empty_label=_("All"), **options)


def customer_filter(field_name: str = "customer__number") -> Any:
    return django_filters.CharFilter(field_name, "iexact", label=_("customer number"), max_length=40)


class Table(tables.Table):
    """A column's export is its `value_NAME` method, or else the plain number or date, or else the text shown."""

    def export(self) -> tuple[list[str], Iterator[list[object]]]:
        columns = [column for column in self.columns.iterall() if not column.column.exclude_from_export]
        rows = ([self._exported(row, column) for column in columns] for row in self.rows)
        return [str(capfirst(column.header)) for column in columns], rows

    def _exported(self, row: BoundRow, column: Any) -> object:
        if not hasattr(self, f"value_{column.name}"):
            plain = column.accessor.resolve(row.record, quiet=True)
            if isinstance(plain, date | Decimal | bool):
                return plain
        shown = row.get_cell_value(column.name)
        if isinstance(shown, SafeString):
            return html.unescape(strip_tags(shown.replace("><", "> <").replace("<small", " <small"))).strip()
        return shown

    def settle_order(self) -> None:
        """Break ties by key: the database may otherwise show a row on two pages, or on none."""
        if isinstance(self.data, TableQuerysetData):
            rows = self.data.data
            if rows.query.group_by in (None, True) and not rows.query.is_sliced and not rows.query.distinct:
                self.data.data = rows.order_by(*(rows.query.order_by or rows.model._meta.ordering), "pk")


class ListPage(Page):
    """Set `table_class` and `filterset_class`, and write `rows`. `?format=csv` or `xlsx` exports all that match."""

    template_name = "office/list.html"
    table_class: type[Table]
    filterset_class: type[django_filters.FilterSet] | None = None
    empty_text: StrOrPromise = _("Nothing to show")
    page_size = 25

    def rows(self) -> QuerySet[Any] | Sequence[Any]:
        raise NotImplementedError

    def default_filters(self) -> dict[str, str]:
        """What applies until the user chooses otherwise."""
        return {}

    @cached_property
    def filterset(self) -> Any:
        if self.filterset_class is None:
            return None
        chosen = self.request.GET.copy()
        for name, value in self.default_filters().items():
            chosen.setdefault(name, value)
        filterset = self.filterset_class(chosen, self.rows(), request=self.request)
        filterset.form.initial = self.default_filters()
        return filterset

    def filter_form(self) -> forms.BaseForm | None:
        return self.filterset.form if self.filterset else None

    def matching(self) -> Any:
        if self.filterset is None:
            return self.rows()
        return self.filterset.qs if self.filterset.is_valid() else self.filterset.queryset.none()

    def get_table(self) -> Table:
        return self.table_class(self.matching(), empty_text=self.empty_text, default=UNKNOWN)

    def export_name(self) -> str:
        return str(self.get_title())

    def sorted_table(self) -> Table:
        table = self.get_table()
        tables.RequestConfig(self.request, paginate=False).configure(table)
        table.settle_order()
        return table

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        table = self.sorted_table()
        table.paginate(per_page=self.page_size)
        table.page = table.paginator.get_page(self.request.GET.get(table.prefixed_page_field))
        return super().get_context_data(table=table, **kwargs)

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if request.GET.get("format") not in ("csv", "xlsx") or "download" in request.GET:
            return super().get(request, *args, **kwargs)
        try:
            return table_response(request, self.export_name(), *self.sorted_table().export())
        except Refused as refusal:
            messages.error(request, str(refusal))
            return redirect(request.path)
