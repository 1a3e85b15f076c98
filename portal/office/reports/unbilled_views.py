from datetime import date
from functools import cached_property
from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import Min, QuerySet, Sum
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from contracts.models import Product
from core.errors import Refused
from core.periods import add_months
from portal.office.columns import CustomerColumn, link, month_text
from portal.office.lists import SearchFilter, Table, choice_filter
from portal.office.models import UnbilledAmount
from portal.office.months import last_month
from portal.office.pages import Action, url
from portal.office.reports.base import Report
from portal.office.tasks import value_unbilled
from portal.ui.columns import EuroColumn, NumberColumn

_MONTHS_OFFERED = 24


def _months() -> list[tuple[str, str]]:
    months = (add_months(last_month(), -back) for back in range(_MONTHS_OFFERED))
    return [(month.isoformat(), str(capfirst(month_text(month)))) for month in months]


class UnbilledTable(Table):
    customer = CustomerColumn("contract__customer")
    contract = tables.Column(_("contract"), order_by="contract__reference")
    product = tables.Column(_("product"), "contract__product")
    calculated = EuroColumn(_("Ready to invoice"))
    estimated = EuroColumn(_("Estimated"))
    advances = EuroColumn(_("Advances invoiced"))
    balance = EuroColumn(_("Not yet billed"))
    unpriced = NumberColumn(_("Connections without a value"), wide_only=True)

    def render_contract(self, record: UnbilledAmount) -> str:
        return link(url("contract", record.contract_id), record.contract)


class UnbilledFilter(django_filters.FilterSet):
    month = django_filters.ChoiceFilter(label=_("Delivered through"), choices=_months, empty_label=None, required=True)
    q = SearchFilter("contract__reference", "contract__customer__name", "contract__customer__number")
    product = choice_filter("contract__product", _("product"), Product.choices)


class UnbilledReport(Report):
    template_name = "office/reports/unbilled.html"
    title = _("Not yet billed")
    subtitle = _(
        "Delivered through the end of a month, and on no invoice at the time of the calculation. Excluding VAT."
    )
    empty_text = _("Nothing is unbilled, or this month has not been calculated")
    table_class = UnbilledTable
    filterset_class = UnbilledFilter

    def rows(self) -> QuerySet[UnbilledAmount]:
        return UnbilledAmount.objects.select_related("contract__customer").order_by("-balance")

    def default_filters(self) -> dict[str, str]:
        return {"month": last_month().isoformat()}

    @cached_property
    def month(self) -> date:
        chosen = self.filterset.is_valid() and self.filterset.form.cleaned_data["month"]
        return date.fromisoformat(chosen) if chosen else last_month()

    def export_name(self) -> str:
        return f"{self.title} {self.month:%Y-%m}"

    def sums(self) -> dict[str, Any]:
        names = ("calculated", "estimated", "advances", "balance", "unpriced")
        sums = {f"all_{name}": Sum(name) for name in names}
        return dict(self.matching().aggregate(**sums, moment=Min("calculated_at")))


class ValueUnbilled(Action):
    def perform(self) -> StrOrPromise:
        if self.kwargs["month"] > last_month():
            raise Refused(gettext("This month has not ended yet."))
        value_unbilled.delay(self.kwargs["month"].isoformat())
        return _("The figures are being worked out. With many customers, reload this page in a while.")

    def back_url(self) -> str:
        return url("report-unbilled", month=min(self.kwargs["month"], last_month()))
