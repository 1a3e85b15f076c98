from datetime import date

import django_filters
import django_tables2 as tables
from django.db.models import Count, QuerySet
from django.utils.translation import gettext_lazy as _

from contracts.models import Contract, Product, Supply
from contracts.products import PRICE_FIELDS, TERMS_FIELDS
from contracts.queries.notice import notice_deadline
from portal.accounts.models import StaffRole
from portal.office.columns import CustomerColumn, DayColumn
from portal.office.connections.tables import ContractSupplyFilter, SupplyTable, listed_supplies
from portal.office.contracts.base import AboutContract
from portal.office.lists import DayFilter, ListPage, SearchFilter, Table, choice_filter, customer_filter
from portal.office.models import BandForecast
from portal.office.pages import Link, url
from portal.office.versions import VersionTable, version_table
from portal.ui.columns import NumberColumn, cell_class


class ContractTable(Table):
    reference = tables.Column(
        _("contract"), linkify=lambda record: url("contract", record.pk), attrs=cell_class("nowrap")
    )
    customer = CustomerColumn()
    product = tables.Column(_("product"))
    start_date = DayColumn(_("From"), wide_only=True)
    end_date = DayColumn(_("Through"))
    notice_date = DayColumn(_("notice received on"), wide_only=True)
    connections = NumberColumn(_("connections"), wide_only=True)


class ContractFilter(django_filters.FilterSet):
    q = SearchFilter("reference", "customer__name", hint=_("Number or customer"))
    customer = customer_filter()
    product = choice_filter("product", _("product"), Product.choices)
    first = DayFilter("end_date", "gte", _("Ends from"))
    last = DayFilter("end_date", "lte", _("Ends by"))


class ContractList(ListPage):
    title = _("Contracts")
    table_class = ContractTable
    filterset_class = ContractFilter

    def rows(self) -> QuerySet[Contract]:
        return Contract.objects.select_related("customer").annotate(connections=Count("supplies")).order_by("reference")


class ContractPage(AboutContract, ListPage):
    template_name = "office/contracts/contract.html"
    table_class = SupplyTable
    filterset_class = ContractSupplyFilter
    page_size = 15

    def get_title(self) -> str:
        return f"{self.contract.reference} · {self.contract.get_product_display()}"

    def breadcrumbs(self) -> list[Link]:
        return [Link(_("Contracts"), url("contracts")), *super().breadcrumbs()[:-1]]

    def menu(self) -> list[Link]:
        contract = self.contract
        entries = [
            (_("Change the terms"), "contract-terms"),
            *([(_("Change the prices"), "contract-prices")] if contract.product == Product.FIXED else []),
            (_("Change the term"), "contract-term"),
            (_("Add a connection"), "supply-new"),
            (_("Change product, or add the next contract"), "contract-successor"),
            (_("Withdraw the notice"), "notice-withdraw") if contract.notice_date else (_("Enter notice"), "notice"),
            (_("End early, with a fee"), "contract-terminate"),
        ]
        return [Link(label, url(route, contract.pk), role=StaffRole.BILLING) for label, route in entries]

    def rows(self) -> QuerySet[Supply]:
        return listed_supplies().filter(contract=self.contract)

    def get_table(self) -> Table:
        table = super().get_table()
        table.exclude = ("customer", "contract")
        return table

    def terms(self) -> VersionTable:
        return version_table(list(self.contract.terms.all()), TERMS_FIELDS[self.contract.product])

    def prices(self) -> VersionTable:
        return version_table(list(self.contract.prices.all()), PRICE_FIELDS)

    def notice_deadline(self) -> date | None:
        return notice_deadline(self.contract)

    def forecasts(self) -> QuerySet[BandForecast]:
        return BandForecast.objects.filter(contract=self.contract).order_by("-year", "commodity")[:2]
