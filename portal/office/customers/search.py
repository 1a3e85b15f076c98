"""Finding a customer by anything that a caller might have at hand."""

from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import Count, Exists, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.models import Hold, Invoice
from billing.queries.readiness import supplied_in
from billing.receivables.queries.balances import with_balance
from contracts.models import Contract, Customer, Product, Supply
from core.periods import DAY, Period
from portal.accounts.models import StaffRole
from portal.office.lists import ListPage, SearchFilter, Table, choice_filter
from portal.office.pages import Link, StaffView, url
from portal.templatetags.ui import badge
from portal.ui.columns import EuroColumn, NumberColumn, cell_class


class Search(StaffView):
    """Straight to the one thing that has this number, or else to the customers that match."""

    def get(self, request: HttpRequest) -> HttpResponse:
        text = request.GET.get("q", "").replace("\0", "").strip()[:100]
        exact: list[tuple[str, QuerySet[Any]]] = [
            ("customer", Customer.objects.filter(number__iexact=text)),
            ("invoice", Invoice.objects.filter(number=text)),
            ("supply", Supply.objects.filter(connection__ean=text.replace(" ", "")).order_by("-start_date")),
            ("contract", Contract.objects.filter(reference__iexact=text)),
        ]
        for route, rows in exact:
            if key := rows.values_list("pk", flat=True).first():
                return redirect(url(route, key))
        return redirect(url("customers", q=text))


class CustomerSearch(SearchFilter):
    def matches(self, word: str) -> Q:
        sites = Supply.objects.filter(Q(connection__ean__contains=word) | Q(site_name__icontains=word))
        return (
            super().matches(word)
            | Q(pk__in=sites.values("contract__customer"))
            | Q(pk__in=Contract.objects.filter(reference__icontains=word).values("customer"))
            | Q(pk__in=Invoice.objects.filter(number__contains=word).values("customer"))
        )


class CustomerTable(Table):
    number = tables.Column(_("customer number"), attrs=cell_class("nowrap"))
    name = tables.Column(_("name"), linkify=lambda record: url("customer", record.pk))
    city = tables.Column(_("city"), attrs=cell_class("wide-only"))
    email = tables.Column(_("e-mail address"), visible=False)
    connections = NumberColumn(_("connections"))
    open_amount = EuroColumn(_("Outstanding"), wide_only=True)
    is_held = tables.Column(_("Holds"))

    def render_is_held(self, value: bool) -> str:
        return badge(gettext("Held"), "bad") if value else ""


class CustomerFilter(django_filters.FilterSet):
    q = CustomerSearch("name", "number", "kvk", "city", "email", hint=_("Name, number, EAN or invoice"))
    product = choice_filter(
        "product",
        _("product"),
        Product.choices,
        method=lambda rows, _name, key: rows.filter(pk__in=Contract.objects.filter(product=key).values("customer")),
    )


class CustomerList(ListPage):
    title = _("Customers")
    empty_text = _("No customers found")
    table_class = CustomerTable
    filterset_class = CustomerFilter

    def actions(self) -> list[Link]:
        return [
            Link(_("Import a portfolio"), url("upload-new", kind="portfolio"), "upload", StaffRole.BILLING),
            Link(_("New customer"), url("customer-new"), "plus", StaffRole.BILLING, primary=True),
        ]

    def rows(self) -> QuerySet[Customer]:
        today = timezone.localdate()
        supplied = supplied_in(Period(today, today + DAY)).filter(contract__customer=OuterRef("pk"))
        counted = supplied.order_by().values("contract__customer").annotate(count=Count("pk")).values("count")
        return with_balance(Customer.objects.all(), today=today).annotate(
            connections=Coalesce(Subquery(counted), 0), is_held=Exists(Hold.objects.filter(customer=OuterRef("pk")))
        )
