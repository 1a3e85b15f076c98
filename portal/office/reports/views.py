from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import django_tables2 as tables
from django import forms
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.models import Component, InvoiceLine
from billing.models.invoices import Unit
from billing.queries import reports
from contracts.models import Product
from core.formats import number
from core.money import ZERO
from core.periods import Period
from market.models import Commodity
from portal.office.columns import MonthColumn
from portal.office.lists import Table
from portal.office.reports.base import PeriodForm, PeriodReport, SumColumn, quarter_of
from portal.ui.columns import EuroColumn, NumberColumn, cell_class


@dataclass(frozen=True)
class Tie:
    """A report's total beside what the documents themselves say."""

    report: Decimal
    documents: Decimal
    count: int

    @property
    def holds(self) -> bool:
        return self.report == self.documents


class VolumeColumn(NumberColumn):
    def render_footer(self, bound_column: Any, table: Any) -> str:
        return number(sum((bound_column.accessor.resolve(row) for row in table.data), ZERO), 0)


class RevenueTable(Table):
    month = MonthColumn(_("month"), footer=_("Total"))
    product = tables.Column(_("product"), empty_values=(), attrs=cell_class("nowrap"))
    offtake = VolumeColumn(_("Offtake (kWh)"), places=0)
    feed_in = VolumeColumn(_("Feed-in (kWh)"), places=0)
    gas = VolumeColumn(_("Gas (Nm³)"), places=0)
    energy = SumColumn(_("Supply, less netting"))
    other = SumColumn(_("Fixed and other"))
    bought = SumColumn(_("Bought from customers"))
    advances = SumColumn(_("Advances"))
    taxes = SumColumn(_("Taxes"))
    net = SumColumn(_("Total excluding VAT"))

    class Meta:
        attrs = {"class": "dense"}

    def render_product(self, value: str) -> str:
        return str(Product(value).label) if value else gettext("No contract")


class RevenueForm(PeriodForm):
    basis = forms.ChoiceField(
        label=_("Count by"), required=False, choices=[("", _("Invoice date")), ("delivery", _("Month of delivery"))]
    )
    product = forms.ChoiceField(label=_("product"), required=False, choices=[("", _("All")), *Product.choices])


class RevenueReport(PeriodReport):
    title = _("Revenue and volume")
    subtitle = _("From issued documents, excluding VAT. By delivery, a yearly settlement counts where its lines end.")
    table_class = RevenueTable
    form_class = RevenueForm

    def default_period(self) -> Period:
        return quarter_of(timezone.localdate())

    def sums(self, period: Period) -> list[Any]:
        given = self.form.cleaned_data
        rows = reports.revenue(period, by_delivery=bool(given["basis"]))
        return [row for row in rows if given["product"] in ("", row.product)]

    def tie(self) -> Tie | None:
        if not self.period or self.form.cleaned_data["basis"] or self.form.cleaned_data["product"]:
            return None
        documents = reports.document_sums(self.period)
        return Tie(sum((row.net for row in self.found), ZERO), documents["net"], documents["count"])


class TaxTable(Table):
    component = tables.Column(_("Levy"), footer=_("Total"))
    unit = tables.Column(_("commodity"))
    year = tables.Column(_("Tax year"))
    lower = NumberColumn(_("Bracket from"))
    quantity = NumberColumn(_("Taxed volume"), places=3)
    rate = EuroColumn(_("Rate"), places=5)
    amount = SumColumn(_("amount"))

    def render_component(self, value: str) -> str:
        return str(Component(value).label)

    def render_unit(self, value: str) -> str:
        commodity = Commodity.GAS if value == Unit.NM3 else Commodity.ELECTRICITY
        return f"{commodity.label} ({Unit(value).label})"


class EnergyTaxReport(PeriodReport):
    title = _("Energy tax")
    subtitle = _("The tax lines of the documents issued in this period. A correction keeps the year that it corrects.")
    table_class = TaxTable

    def sums(self, period: Period) -> list[Any]:
        return reports.energy_tax(period)


class VatTable(Table):
    is_self_billed = tables.Column(_("kind"), footer=_("Total"))
    rate = tables.Column(_("Rate"))
    net = SumColumn(_("excluding VAT"))
    vat = SumColumn(_("VAT"))

    def render_is_self_billed(self, value: bool) -> str:
        return gettext("Bought from customers (input tax)") if value else gettext("Our supplies")

    def value_is_self_billed(self, value: bool) -> str:
        return self.render_is_self_billed(value)

    def render_rate(self, record: reports.VatSum) -> str:
        category = InvoiceLine.VatCategory(record.category)
        return f"{number(record.rate)}%" if category == InvoiceLine.VatCategory.STANDARD else str(category.label)

    def value_rate(self, record: reports.VatSum) -> str:
        return self.render_rate(record)


class VatReport(PeriodReport):
    title = _("VAT")
    subtitle = _("By invoice date. Feed-in and GvOs are the customer's supply to us, so their amounts are negative.")
    table_class = VatTable

    def sums(self, period: Period) -> list[Any]:
        return reports.vat(period)

    def tie(self) -> Tie | None:
        if not self.period:
            return None
        documents = reports.document_sums(self.period)
        return Tie(sum((row.vat for row in self.found), ZERO), documents["vat"], documents["count"])
