from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

import django_tables2 as tables
from django import forms
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from django_stubs_ext import StrOrPromise

from portal.accounts.models import StaffRole
from portal.office.columns import DayColumn
from portal.office.lists import ListPage, Table
from portal.office.pages import Link, url
from portal.office.worklist.items import Urgency, WorkItem
from portal.office.worklist.sources import SOURCES

_URGENCIES = {
    Urgency.NOW: (pgettext_lazy("urgency", "Now"), _("stops billing or money"), "bad"),
    Urgency.SOON: (pgettext_lazy("urgency", "Soon"), _("someone is waiting, or a date nears"), "warn"),
    Urgency.LATER: (pgettext_lazy("urgency", "Later"), _("to keep an eye on"), "info"),
}


@dataclass(frozen=True)
class Group:
    title: StrOrPromise
    note: StrOrPromise
    tone: str
    items: list[WorkItem]

    @property
    def count(self) -> int:
        return sum(item.count for item in self.items)


class WorkTable(Table):
    """Only for the export: the page shows cards."""

    urgency = tables.Column(_("Urgency"))
    topic = tables.Column(_("Topic"))
    title = tables.Column(_("subject"))
    detail = tables.Column(_("description"))
    due_date = DayColumn(_("Deadline"))

    def render_urgency(self, value: Urgency) -> str:
        return str(_URGENCIES[value][0])


class WorkFilter(forms.Form):
    q = forms.CharField(label=_("Search"), required=False, widget=forms.SearchInput)
    topic = forms.ChoiceField(label=_("Topic"), required=False)


class WorkList(ListPage):
    template_name = "office/worklist/list.html"
    title = _("Work list")
    table_class = WorkTable

    def get_subtitle(self) -> str:
        return str(capfirst(date_format(self.today, "l j F Y")))

    def actions(self) -> list[Link]:
        return [
            Link(_("Upload a file"), url("upload-new"), "upload", StaffRole.BILLING),
            Link(_("Close the month"), url("month-current"), "play", primary=True),
        ]

    @cached_property
    def today(self) -> date:
        return timezone.localdate()

    @cached_property
    def everything(self) -> list[WorkItem]:
        """Within an urgency the sources keep their order, and so each topic stays together."""
        return sorted((item for source in SOURCES for item in source(self.today)), key=lambda item: item.urgency)

    def filter_form(self) -> WorkFilter:
        form = WorkFilter(self.request.GET)
        topics = sorted({str(item.topic) for item in self.everything} | {self.request.GET.get("topic", "")} - {""})
        field: Any = form.fields["topic"]
        field.choices = [("", _("All")), *((topic, topic) for topic in topics)]
        return form

    def rows(self) -> list[WorkItem]:
        topic, words = self.request.GET.get("topic", ""), self.request.GET.get("q", "").casefold().split()
        return [
            item
            for item in self.everything
            if topic in ("", str(item.topic))
            and all(word in f"{item.title} {item.detail}".casefold() for word in words)
        ]

    def groups(self) -> list[Group]:
        items = self.rows()
        return [Group(*look, [item for item in items if item.urgency == key]) for key, look in _URGENCIES.items()]
