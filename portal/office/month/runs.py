from functools import cached_property

import django_filters
import django_tables2 as tables
from django.db.models import Count, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.models import Hold, Invoice, Run, RunItem
from billing.queries.runs import RunProgress, run_progress
from portal.office.columns import CustomerColumn, DayColumn, MonthColumn, day_text, link, month_text
from portal.office.lists import DayFilter, ListPage, SearchFilter, Table, choice_filter
from portal.office.month.reviewing import month_drafts
from portal.office.pages import Link, StaffView, url
from portal.templatetags.ui import badge
from portal.ui.columns import EuroColumn, NumberColumn, cell_class

_TONES: dict[str, str] = {
    RunItem.Outcome.ISSUED: "good",
    RunItem.Outcome.DRAFTED: "info",
    RunItem.Outcome.FAILED: "bad",
}


class RunTable(Table):
    started_at = DayColumn(_("started at"), linkify=lambda record: url("run", record.pk))
    month = MonthColumn(_("month"))
    mode = tables.Column(_("kind"))
    started_by = tables.Column(_("who"), order_by="started_by__name", empty_values=())
    customers = NumberColumn(_("customers"))
    failed = NumberColumn(_("Failed"))
    finished_at = DayColumn(_("finished at"))

    def render_started_by(self, record: Run) -> str:
        return str(record.started_by or gettext("System"))


class RunFilter(django_filters.FilterSet):
    q = SearchFilter("started_by__name", "started_by__email", hint=_("Who started it"))
    mode = choice_filter("mode", _("kind"), Run.Mode.choices)
    first = DayFilter("started_at", "date__gte", _("From"))
    last = DayFilter("started_at", "date__lte", _("Through"))


class RunList(ListPage):
    title = _("Runs")
    table_class = RunTable
    filterset_class = RunFilter

    def actions(self) -> list[Link]:
        return [Link(_("Run settings"), url("run-settings"), "settings")]

    def rows(self) -> QuerySet[Run]:
        failed = Count("items", filter=Q(items__outcome=RunItem.Outcome.FAILED))
        return (
            Run.objects.select_related("started_by").annotate(customers=Count("items"), failed=failed).order_by("-id")
        )


class ItemTable(Table):
    customer = CustomerColumn()
    outcome = tables.Column(_("outcome"))
    invoice = tables.Column(_("invoice"), order_by="invoice__sequence")
    total = EuroColumn(_("including VAT"), "invoice__total")
    message = tables.Column(_("message"), accessor="worded_message", order_by="message", attrs=cell_class("wrap"))

    def render_outcome(self, record: RunItem) -> str:
        return badge(record.get_outcome_display(), _TONES.get(record.outcome, ""))

    def render_invoice(self, value: Invoice) -> str:
        return link(url("invoice", value.pk), value)


class ItemFilter(django_filters.FilterSet):
    q = SearchFilter("customer__name", "customer__number", "message")
    outcome = choice_filter("outcome", _("outcome"), RunItem.Outcome.choices)


class RunPage(ListPage):
    template_name = "office/month/run.html"
    table_class = ItemTable
    filterset_class = ItemFilter

    @cached_property
    def run(self) -> Run:
        return get_object_or_404(Run.objects.select_related("started_by"), pk=self.kwargs["pk"])

    def progress(self) -> RunProgress:
        return run_progress(self.run)

    @cached_property
    def waiting(self) -> int:
        """Also the drafts that this run left alone, which its own figures do not count."""
        return month_drafts(self.run.month).count()

    def holds(self) -> int:
        return Hold.objects.filter(month__lte=self.run.month).count()

    def get_title(self) -> str:
        return f"{self.run.get_mode_display()}: {month_text(self.run.month)}"

    def get_subtitle(self) -> str:
        who = self.run.started_by or gettext("System")
        return gettext("Started on %(when)s by %(who)s.") % {"when": day_text(self.run.started_at), "who": who}

    def breadcrumbs(self) -> list[Link]:
        return [Link(RunList.title, url("runs")), Link(_("Close the month"), url("month", self.run.month))]

    def actions(self) -> list[Link]:
        if not self.run.finished_at:
            return []
        if self.run.mode == Run.Mode.DRAFT:
            return [Link(_("Review the month"), url("month-review", self.run.month), "right", primary=True)]
        if self.waiting:
            return [Link(_("Remaining drafts"), url("month-drafts", self.run.month), "right")]
        return [Link(_("This month's invoices"), url("invoices", month=self.run.month), "right")]

    def rows(self) -> QuerySet[RunItem]:
        items = self.run.items.select_related("customer", "invoice").defer("invoice__particulars")
        return items.order_by("-message", "customer__number")


class RunProgressPart(StaffView):
    """The part of a run's page that refreshes itself."""

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        run = get_object_or_404(Run, pk=pk)
        response = render(request, "office/month/progress.html", {"run": run, "progress": run_progress(run)})
        if run.finished_at:
            response["HX-Refresh"] = "true"
        return response
