from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

import django_tables2 as tables
from django import forms
from django.db import transaction
from django.http import Http404
from django.utils import timezone
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from billing.operations.redrafting import recheck_holds
from billing.queries.procurement_desk import Position, all_periods, positions
from contracts.models import ProcurementPeriod
from contracts.operations.procurement import ensure_procurement_period, fix_indices, set_procurement_dates
from contracts.queries.procurement import FUTURES, IndexProgress, index_progress
from core.errors import Refused
from core.models import Import
from market.models import Commodity
from portal.accounts.models import StaffRole
from portal.office.changes.pages import BuiltFormPage
from portal.office.columns import DayColumn, day_text
from portal.office.fields import SectionedForm
from portal.office.lists import ListPage, Table
from portal.office.pages import Action, Link, Page, StaffView, url
from portal.templatetags.ui import badge
from portal.ui.charts import Chart, Colour, Series
from portal.ui.columns import NumberColumn, cell_class

_STATUSES = {
    "coming": (pgettext_lazy("index", "Not started"), ""),
    "running": (pgettext_lazy("index", "Being bought"), "info"),
    "lacking": (pgettext_lazy("index", "Prices missing"), "bad"),
    "due": (pgettext_lazy("index", "Ready to fix"), "warn"),
    "fixed": (pgettext_lazy("index", "Fixed"), "good"),
    "unused": (pgettext_lazy("index", "Not in use"), ""),
}
_COLOURS: tuple[Colour, ...] = ("primary", "price", "gas")


def status_of(position: Position, today: date) -> str:
    if not position.needed:
        return "fixed" if position.fixed else "unused"
    if position.missing_days:
        return "lacking"
    if today > position.period.end_date:
        return "due" if any(progress.can_be_fixed for progress in position.needed) else "lacking"
    return "running" if today >= position.period.start_date else "coming"


def period_url(period: ProcurementPeriod, route: str = "procurement-period") -> str:
    return url(route, period.delivery_year, period.months)


def _status_badge(status: str) -> str:
    label, tone = _STATUSES[status]
    return badge(str(label), tone)


class PeriodTable(Table):
    name = tables.Column(_("procurement period"), linkify=lambda record: record["url"], attrs=cell_class("nowrap"))
    start = DayColumn(_("From"), wide_only=True)
    end = DayColumn(_("Through"), wide_only=True)
    power_base = NumberColumn(_("Base (€/MWh)"), places=3)
    power_peak = NumberColumn(_("Peak (€/MWh)"), places=3)
    ttf = NumberColumn(_("TTF (€/MWh)"), places=3)
    missing = NumberColumn(_("Missing days"))
    electricity = NumberColumn(_("Electricity (kWh a year)"), places=0, wide_only=True)
    gas = NumberColumn(_("Gas (Nm³ a year)"), places=0, wide_only=True)
    status = tables.Column(_("status"))

    def render_status(self, value: str) -> str:
        return _status_badge(value)


class PeriodFilter(forms.Form):
    year = forms.IntegerField(label=_("delivery year"), required=False)
    status = forms.ChoiceField(
        label=_("status"),
        required=False,
        choices=[("", _("All")), *((key, label) for key, (label, _tone) in _STATUSES.items())],
    )


class PeriodList(ListPage):
    title = _("Procurement")
    subtitle = _("An index is the mean of its period's futures prices. Until it is fixed, it is an indication.")
    empty_text = _("No procurement periods")
    table_class = PeriodTable

    def actions(self) -> list[Link]:
        return [
            Link(_("Upload futures prices"), url("upload-new", kind=Import.Kind.FUTURES), "upload", StaffRole.BILLING)
        ]

    def filter_form(self) -> PeriodFilter:
        return PeriodFilter(self.request.GET)

    def rows(self) -> list[dict[str, Any]]:
        form, today = self.filter_form(), timezone.localdate()
        if not form.is_valid():
            return []
        periods = [period for period in all_periods() if form.cleaned_data["year"] in (None, period.delivery_year)]
        rows = [
            {
                "name": str(position.period),
                "url": period_url(position.period),
                "start": position.period.start_date,
                "end": position.period.end_date,
                **{str(product): position.index(product) for product in FUTURES},
                "missing": len(position.missing_days),
                **{commodity: position.volumes.get(commodity, Decimal(0)) for commodity in Commodity.values},
                "status": status_of(position, today),
            }
            for position in positions(periods, today=today)
        ]
        return [row for row in rows if form.cleaned_data["status"] in ("", row["status"])]


class AboutPeriod(StaffView):
    @cached_property
    def period(self) -> ProcurementPeriod:
        key = self.kwargs["year"], self.kwargs["months"]
        for period in all_periods():
            if (period.delivery_year, period.months) == key:
                return period
        raise Http404


@dataclass(frozen=True)
class IndexRow:
    label: StrOrPromise
    progress: IndexProgress
    value: Decimal | None
    is_fixed: bool


class PeriodPage(AboutPeriod, Page):
    template_name = "office/procurement/period.html"

    def get_title(self) -> str:
        return str(self.period)

    def get_subtitle(self) -> str:
        return f"{day_text(self.period.start_date)} – {day_text(self.period.end_date)}"

    def breadcrumbs(self) -> list[Link]:
        return [Link(PeriodList.title, url("procurement"))]

    def actions(self) -> list[Link]:
        links = [
            Link(_("Upload futures prices"), url("upload-new", kind=Import.Kind.FUTURES), "upload", StaffRole.BILLING)
        ]
        if not self.position.fixed:
            links.append(
                Link(_("Change the dates"), period_url(self.period, "procurement-dates"), role=StaffRole.APPROVER)
            )
        return links

    @cached_property
    def position(self) -> Position:
        return positions([self.period], today=timezone.localdate())[0]

    def status(self) -> str:
        return _status_badge(status_of(self.position, timezone.localdate()))

    def can_be_fixed(self) -> bool:
        return any(progress.can_be_fixed for progress in self.position.running.values())

    @cached_property
    def indices(self) -> list[IndexRow]:
        position, today = self.position, timezone.localdate()
        return [
            IndexRow(
                label=product.label,
                progress=position.running.get(product) or index_progress(self.period, product, today=today),
                value=position.index(product),
                is_fixed=product in position.fixed,
            )
            for product in FUTURES
        ]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        prices = [{price.date: price.price for price in row.progress.prices} for row in self.indices]
        missing = set(self.position.missing_days)
        days = sorted(missing.union(*prices))
        chart = Chart(
            key="prices",
            title=gettext("Futures prices"),
            label_heading=gettext("Day"),
            labels=[day_text(day) for day in days],
            series=[
                Series(str(row.label), [known.get(day) for day in days], "€/MWh", 2, "line", colour)
                for row, known, colour in zip(self.indices, prices, _COLOURS, strict=True)
            ],
            stacked=False,
            gaps={position for position, day in enumerate(days) if day in missing},
        )
        return super().get_context_data(chart=chart, **kwargs)


class FixIndices(AboutPeriod, Action):
    required_role = StaffRole.APPROVER

    def perform(self) -> StrOrPromise:
        period = ensure_procurement_period(self.period.delivery_year, self.period.months)
        if not fix_indices(period, today=timezone.localdate(), by=self.user):
            raise Refused(
                gettext("No index can be fixed: the period must have ended, and its prices must be complete.")
            )
        recheck_holds(by=self.user)
        return _("The index is fixed.")

    def back_url(self) -> str:
        return period_url(self.period)


class ChangeDates(AboutPeriod, BuiltFormPage):
    required_role = role_to_change = StaffRole.APPROVER
    title = _("Change the dates")
    subtitle = _("They hold for every contract that is bought in this period.")

    def breadcrumbs(self) -> list[Link]:
        return [Link(PeriodList.title, url("procurement")), Link(str(self.period), period_url(self.period))]

    def build(self, form: SectionedForm) -> None:
        form.add_from(ProcurementPeriod, ("start_date", "end_date"), self.period)

    @transaction.atomic
    def perform(self, form: SectionedForm) -> str:
        period = ensure_procurement_period(self.period.delivery_year, self.period.months)
        set_procurement_dates(period, by=self.user, **form.cleaned_data)
        return period_url(period)
