"""Is the data there, and starting the run."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext, ngettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from billing.models import Run
from billing.operations.runs import start_run
from billing.queries import readiness
from contracts.models import Supply, SupplySettings
from core.errors import Refused
from core.findings import open_findings
from core.formats import number
from core.models import Import
from core.periods import Period
from market.models import Commodity
from portal.accounts.models import StaffRole
from portal.office.columns import CustomerColumn, day_text, month_text
from portal.office.connections.tables import SupplyColumn
from portal.office.lists import ListPage, SearchFilter, Table, choice_filter
from portal.office.month.base import MonthPage
from portal.office.months import last_month
from portal.office.pages import Action, Link, StaffView, url
from portal.templatetags.ui import badge

_STATES = {
    readiness.MISSING: (pgettext_lazy("data", "Missing"), "bad"),
    readiness.INCOMPLETE: (pgettext_lazy("data", "Incomplete"), "warn"),
    readiness.ESTIMATED: (pgettext_lazy("data", "Estimated"), "info"),
    readiness.COMPLETE: (pgettext_lazy("data", "Complete"), "good"),
    readiness.NOT_DUE: (pgettext_lazy("data", "Not needed this month"), ""),
}
_LACKING = "lacking"


@dataclass(frozen=True)
class Check:
    title: StrOrPromise
    is_ready: bool
    text: StrOrPromise
    links: list[Link]
    tally: readiness.Tally | None = None


class CurrentMonth(StaffView):
    def get(self, request: HttpRequest) -> HttpResponse:
        return redirect(url("month", last_month()))


class Prepare(MonthPage):
    template_name = "office/month/prepare.html"

    @cached_property
    def inputs(self) -> readiness.Readiness:
        return readiness.readiness(self.month)

    def has_ended(self) -> bool:
        return Period.month(self.month).end <= timezone.localdate()

    def runs(self) -> QuerySet[Run]:
        return Run.objects.filter(month=self.month).select_related("started_by")[:6]

    def checks(self) -> list[Check]:
        found = self.inputs
        checks = [
            self._meter_data(kind, tally)
            for kind, tally in ((Import.Kind.INTERVALS, found.intervals), (Import.Kind.READINGS, found.readings))
            if tally.total
        ]
        if found.days_without_prices is not None:
            checks.append(self._prices())
        return [*checks, self._indices(), self._taxes(), self._findings()]

    def _upload(self, kind: str) -> Link:
        return Link(_("Upload a file"), url("upload-new", kind=kind), role=StaffRole.BILLING)

    def _meter_data(self, kind: Import.Kind, tally: readiness.Tally) -> Check:
        text = gettext("Complete for %(ready)s of %(total)s connections.")
        links = [Link(_("Show which"), url("month-data", self.month, state=_LACKING)), self._upload(kind)]
        counts = {"ready": number(tally.ready), "total": number(tally.total)}
        return Check(kind.label, not tally.lacking, text % counts, links, tally)

    def _prices(self) -> Check:
        days, kind = self.inputs.days_without_prices, Import.Kind.POWER_PRICES
        text = gettext("Every quarter-hour has a price.")
        if days:
            text = ngettext(
                "Prices are missing on %(count)s day: %(first)s.",
                "Prices are missing on %(count)s days, the first on %(first)s.",
                len(days),
            ) % {"count": len(days), "first": day_text(days[0])}
        return Check(kind.label, not days, text, [self._upload(kind)])

    def _indices(self) -> Check:
        names = ", ".join(map(str, self.inputs.unfixed_indices))
        text = (
            gettext("Not fixed yet: %(periods)s.") % {"periods": names}
            if names
            else _("All that are needed are fixed.")
        )
        return Check(_("Indices"), not names, text, [Link(_("Procurement"), url("procurement"))])

    def _taxes(self) -> Check:
        names = ", ".join(str(Commodity(name).label).lower() for name in self.inputs.missing_taxes)
        text = gettext("Missing for %(year)s: %(names)s.") if names else gettext("The tables for %(year)s are there.")
        kind = Import.Kind.TAXES
        return Check(kind.label, not names, text % {"year": self.month.year, "names": names}, [self._upload(kind)])

    def _findings(self) -> Check:
        period = Period.month(self.month)
        count = open_findings().filter(first_date__lt=period.end, last_date__gte=period.start).count()
        text = gettext("Nothing odd is open.")
        if count:
            text = ngettext("%(count)s finding is open.", "%(count)s findings are open.", count) % {"count": count}
        shown = Link(_("Show which"), url("findings", first=period.start, last=period.last))
        return Check(_("Findings"), not count, text, [shown])


class StartRun(Action):
    run: Run | None = None

    def perform(self) -> StrOrPromise:
        if Run.objects.filter(month=self.kwargs["month"], finished_at=None).exists():
            raise Refused(gettext("A run for this month is still going. Wait until it has finished."))
        self.run = start_run(self.kwargs["month"], by=self.user)
        return _("The run has been started.")

    def back_url(self) -> str:
        return url("run", self.run.pk) if self.run else url("month", self.kwargs["month"])


class StateTable(Table):
    connection = SupplyColumn()
    customer = CustomerColumn("contract__customer")
    metering = tables.Column(_("metering"))
    state = tables.Column(_("status"))

    def render_metering(self, value: str) -> str:
        return str(SupplySettings.Metering(value).label)

    def render_state(self, value: str) -> str:
        label, tone = _STATES[value]
        return badge(str(label), tone)


def _in_state(rows: QuerySet[Any], _name: str, state: str) -> QuerySet[Any]:
    return rows.filter(state__in=(readiness.MISSING, readiness.INCOMPLETE) if state == _LACKING else (state,))


class StateFilter(django_filters.FilterSet):
    q = SearchFilter("connection__ean", "site_name", "contract__customer__name", "contract__customer__number")
    metering = choice_filter("metering", _("metering"), SupplySettings.Metering.choices)
    state = choice_filter(
        "state",
        _("status"),
        [(_LACKING, _("Missing or incomplete")), *((state, label) for state, (label, _tone) in _STATES.items())],
        method=_in_state,
    )


class DataStates(ListPage):
    table_class = StateTable
    filterset_class = StateFilter

    def get_title(self) -> str:
        return gettext("Meter data for %(month)s") % {"month": month_text(self.kwargs["month"])}

    def breadcrumbs(self) -> list[Link]:
        return [Link(_("Close the month"), url("month", self.kwargs["month"]))]

    def rows(self) -> QuerySet[Supply]:
        supplies = readiness.data_states(self.kwargs["month"]).select_related("connection", "contract__customer")
        return supplies.order_by("connection__ean")
