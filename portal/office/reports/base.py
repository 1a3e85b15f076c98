from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from core.formats import euro
from core.money import ZERO
from core.periods import Period, add_months
from portal.office.fields import DayField
from portal.office.lists import ListPage
from portal.office.pages import Link, url
from portal.ui.columns import EuroColumn


class SumColumn(EuroColumn):
    def render_footer(self, bound_column: Any, table: Any) -> str:
        amounts: list[Decimal] = [bound_column.accessor.resolve(row) for row in table.data]
        return euro(sum(amounts, ZERO))


class Report(ListPage):
    def tabs(self) -> list[Link]:
        period = {name: self.request.GET.get(name) for name in ("first", "last")}
        return [
            Link(_("Revenue and volume"), url("report-revenue", **period)),
            Link(_("Energy tax"), url("report-energy-tax", **period)),
            Link(_("VAT"), url("report-vat", **period)),
            Link(_("Not yet billed"), url("report-unbilled")),
        ]


class PeriodForm(forms.Form):
    first = DayField(label=_("From"))
    last = DayField(label=_("Through"))

    def clean(self) -> None:
        given = self.cleaned_data
        if "first" in given and "last" in given and given["last"] < given["first"]:
            self.add_error("last", gettext("The period ends before it starts."))


class PeriodReport(Report):
    """Sums over a period, which are few enough for one page."""

    template_name = "office/reports/period.html"
    empty_text = _("No invoices in this period")
    form_class = PeriodForm
    page_size = 500

    def sums(self, period: Period) -> list[Any]:
        raise NotImplementedError

    def default_period(self) -> Period:
        return quarter_of(add_months(timezone.localdate(), -3))

    def shortcuts(self) -> list[Link]:
        today = timezone.localdate()
        periods = {
            gettext("Last month"): Period.month(add_months(today, -1)),
            gettext("Last quarter"): quarter_of(add_months(today, -3)),
            gettext("This quarter"): quarter_of(today),
            str(today.year - 1): Period.year(today.year - 1),
            str(today.year): Period.year(today.year),
        }
        return [
            Link(label, f"?first={period.start}&last={period.last}", primary=period == self.period)
            for label, period in periods.items()
        ]

    @cached_property
    def form(self) -> PeriodForm:
        default = self.default_period()
        initial = {"first": default.start.isoformat(), "last": default.last.isoformat()}
        return self.form_class(
            initial | self.request.GET.dict(), initial={"first": default.start, "last": default.last}
        )

    def filter_form(self) -> PeriodForm:
        return self.form

    @cached_property
    def period(self) -> Period | None:
        form = self.form
        return Period.inclusive(form.cleaned_data["first"], form.cleaned_data["last"]) if form.is_valid() else None

    @cached_property
    def found(self) -> list[Any]:
        return self.sums(self.period) if self.period else []

    def rows(self) -> list[Any]:
        return self.found

    def export_name(self) -> str:
        return f"{self.get_title()} {self.period.start} {self.period.last}" if self.period else str(self.get_title())


def quarter_of(day: date) -> Period:
    start = add_months(day, -((day.month - 1) % 3))
    return Period(start, add_months(start, 3))
