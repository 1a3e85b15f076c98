"""All customers' years side by side."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import django_tables2 as tables
from django import forms
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from billing.inputs.market import LoadedMarket
from billing.pricing import Pricer
from contracts.models import Customer
from gvo.models import GvoSettings
from gvo.queries.position import Position, Status, year_positions
from gvo.queries.proposals import LIST_HEADER, list_rows, propose_cancellations
from gvo.queries.reconciliation import Reconciled, reconcile
from gvo.queries.years import all_years, customers_in, due_years
from portal.office.columns import day_text, link, with_note
from portal.office.computed_lists import SearchForm
from portal.office.gvo.desk import ComputedList
from portal.office.lists import Table
from portal.office.pages import Link, url
from portal.templatetags.ui import badge
from portal.ui.columns import EuroColumn, NumberColumn
from portal.ui.downloads import table_response

_TONES = {Status.CLOSED: "good", Status.REOPENED: "warn", Status.READY: "info", Status.DRAFTED: "info"}


def status_badge(position: Position) -> str:
    return badge(str(position.status.label), _TONES.get(position.status, ""))


def cancellation_list(request: HttpRequest, year: int, positions: Iterable[Position]) -> HttpResponse:
    name = gettext("GvOs to cancel for %(year)s") % {"year": year}
    return table_response(request, name, LIST_HEADER, list_rows(propose_cancellations(positions)))


class YearForm(SearchForm):
    year = forms.IntegerField(label=_("Year"), min_value=2000, max_value=2099)


class StatusForm(YearForm):
    status = forms.ChoiceField(label=_("Status"), required=False, choices=[("", _("All")), *Status.choices])


class YearList(ComputedList):
    search_form: type[SearchForm] = YearForm

    @cached_property
    def first_year(self) -> int:
        """The year that is due first, or else the latest."""
        due = [each.year for each in due_years(today=self.today)]
        return next(iter(due or all_years(today=self.today)), self.today.year)

    def default_filters(self) -> dict[str, str]:
        return {"year": str(self.first_year)}

    @property
    def year(self) -> int:
        return self.form.cleaned_data["year"] if self.form.is_valid() else self.first_year

    def customers(self) -> list[Customer]:
        return [customer for customer in customers_in(self.year) if self.is_sought(customer)]

    def positions(self) -> Iterable[Position]:
        return year_positions(self.year, today=self.today, customer_ids=[each.pk for each in self.customers()])


class YearTable(Table):
    customer = tables.Column(_("customer"), order_by="customer__name")

    def render_customer(self, value: Customer, record: Any) -> str:
        return with_note(link(url("gvo-year", value.pk, record.year), value.name), value.number)

    def value_customer(self, value: Customer) -> str:
        return str(value)


class PositionTable(YearTable):
    status = tables.Column(_("status"))
    needed = NumberColumn(_("Needed"))
    produced = NumberColumn(_("Produced"))
    own_use = NumberColumn(_("Own use"), wide_only=True)
    cancelled = NumberColumn(_("Cancelled GvOs"), wide_only=True)
    to_buy = NumberColumn(_("To buy"))
    to_cancel = NumberColumn(_("To cancel"))
    to_sell = NumberColumn(_("To sell"))
    credit = EuroColumn(_("GvO credit"), wide_only=True)

    def render_status(self, record: Position) -> str:
        return with_note(status_badge(record), "" if record.is_known else _("offtake so far"))

    def value_status(self, record: Position) -> str:
        return str(record.status.label)


class PositionList(YearList):
    table_class = PositionTable
    search_form = StatusForm
    empty_text = _("No customer has a GvO year that matches.")

    def get_subtitle(self) -> StrOrPromise:
        values = {"year": self.year, "date": day_text(GvoSettings.load().deadline(self.year))}
        return _("In whole MWh. Close %(year)s before %(date)s.") % values

    def actions(self) -> Sequence[Link]:
        export = url("gvo-list", year=self.year, q=self.request.GET.get("q"), format="xlsx")
        return [Link(_("List for the registry"), export, "download"), *super().actions()]

    def rows(self) -> list[Position]:
        status = self.form.cleaned_data["status"]
        return [position for position in self.positions() if status in ("", position.status)]


class CancellationList(YearList):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return cancellation_list(request, self.year, self.positions() if self.form.is_valid() else [])


@dataclass(frozen=True)
class Difference:
    customer: Customer
    year: int
    found: Reconciled


class DifferenceTable(YearTable):
    ean = tables.Column(_("EAN"), "found__ean")
    month = tables.Column(_("Period"), "found__label", order_by="found__month")
    issued = NumberColumn(_("GvOs issued"), "found__issued")
    feed_in = NumberColumn(_("Feed-in (MWh)"), "found__feed_in_mwh", places=3)
    difference = NumberColumn(_("Difference (MWh)"), "found__difference", places=3)


class DifferenceList(YearList):
    table_class = DifferenceTable
    subtitle = _("Months in which the GvOs issued differ a MWh or more from the metered feed-in.")
    empty_text = _("The registry and the meters agree.")

    def rows(self) -> list[Difference]:
        market = LoadedMarket()
        return [
            Difference(customer, self.year, found)
            for customer in customers_in(self.year)
            for found in reconcile(customer.pk, self.year, pricer=Pricer(customer.pk, market=market))
            if found.needs_attention and self.is_sought(customer, found.ean)
        ]
