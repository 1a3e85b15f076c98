from functools import cached_property

import django_filters
import django_tables2 as tables
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils.text import Truncator
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from django_stubs_ext import StrOrPromise

from portal.office.columns import DayColumn
from portal.office.jobs.operations import dismiss_job, retry_job
from portal.office.lists import ListPage, SearchFilter, Table, choice_filter
from portal.office.models import FailedJob
from portal.office.pages import Action, Link, Page, url
from portal.ui.columns import NumberColumn


class JobTable(Table):
    task = tables.Column(_("job"), linkify=lambda record: url("job", record.pk))
    error = tables.Column(_("error"))
    times = NumberColumn(_("times"))
    failed_at = DayColumn(_("last failed at"))

    def render_error(self, value: str) -> str:
        return Truncator(value).chars(160)


class JobFilter(django_filters.FilterSet):
    q = SearchFilter("task", "error")
    status = choice_filter(
        "closed_at",
        _("status"),
        [("open", pgettext_lazy("request", "Open")), ("closed", pgettext_lazy("request", "Dealt with"))],
        method=lambda rows, _name, status: rows.filter(closed_at__isnull=status == "open"),
    )


class JobList(ListPage):
    title = _("Failed jobs")
    subtitle = _("Background work that ended in an error. Running a job again is always safe.")
    empty_text = _("No job has failed")
    table_class = JobTable
    filterset_class = JobFilter

    def rows(self) -> QuerySet[FailedJob]:
        return FailedJob.objects.defer("traceback")

    def default_filters(self) -> dict[str, str]:
        return {"status": "open"}


class JobPage(Page):
    template_name = "office/jobs/job.html"

    @cached_property
    def job(self) -> FailedJob:
        return get_object_or_404(FailedJob, pk=self.kwargs["pk"])

    def get_title(self) -> str:
        return self.job.task

    def breadcrumbs(self) -> list[Link]:
        return [Link(JobList.title, url("jobs"))]


class RetryJob(Action):
    def perform(self) -> StrOrPromise:
        retry_job(job=get_object_or_404(FailedJob, pk=self.kwargs["pk"]), by=self.user)
        return _("The job has been started again.")

    def back_url(self) -> str:
        return url("jobs")


class DismissJob(RetryJob):
    def perform(self) -> StrOrPromise:
        dismiss_job(job=get_object_or_404(FailedJob, pk=self.kwargs["pk"]), by=self.user)
        return _("The job is off the work list.")
