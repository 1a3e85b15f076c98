import django_filters
import django_tables2 as tables
from django.db.models import QuerySet
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext, ngettext
from django.utils.translation import gettext_lazy as _

from core.models import AuditEvent
from portal.accounts.models import User
from portal.office.audit.wording import change_sentences
from portal.office.columns import DayColumn, link, with_note
from portal.office.lists import DayFilter, ListPage, SearchFilter, Table, choice_filter, customer_filter
from portal.office.pages import url
from portal.ui.columns import cell_class

_CHANGES_UNFOLDED = 3


class AuditTable(Table):
    occurred_at = DayColumn(_("when"), order_by="id")
    user = tables.Column(_("who"), order_by="user__name", empty_values=())
    action = tables.Column(_("action"))
    subject = tables.Column(_("subject"), visible=False)
    customer_number = tables.Column(_("customer"))
    changes = tables.Column(_("changes"), orderable=False, attrs=cell_class("small wrap"))
    reason = tables.Column(_("reason"), attrs=cell_class("wrap"))

    def render_user(self, value: User | None) -> str:
        return str(value) if value else gettext("System")

    def render_action(self, record: AuditEvent) -> str:
        return with_note(gettext(record.action), record.subject)

    def value_action(self, value: str) -> str:
        return gettext(value)

    def render_customer_number(self, value: str) -> str:
        return link(url("search", q=value), value)

    def render_changes(self, record: AuditEvent) -> str:
        sentences = [(sentence,) for sentence in change_sentences(record)]
        listed = format_html_join("", "<div>{}</div>", sentences)
        if (count := len(sentences)) <= _CHANGES_UNFOLDED:
            return listed
        summary = ngettext("%(count)s field", "%(count)s fields", count) % {"count": count}
        return format_html("<details><summary>{}</summary>{}</details>", summary, listed)

    def value_changes(self, record: AuditEvent) -> str:
        return "; ".join(change_sentences(record))


def _actions() -> list[tuple[str, str]]:
    used = AuditEvent.objects.order_by().values_list("action", flat=True).distinct()
    return sorted(((action, gettext(action)) for action in used), key=lambda choice: choice[1])


class AuditFilter(django_filters.FilterSet):
    q = SearchFilter("subject", "reason", "user__name", "user__email", hint=_("Person, subject or reason"))
    customer = customer_filter("customer_number")
    action = choice_filter("action", _("action"), _actions)
    first = DayFilter("occurred_at", "date__gte", _("From"))
    last = DayFilter("occurred_at", "date__lte", _("Through"))


class AuditList(ListPage):
    title = _("Audit trail")
    subtitle = _("Who changed what, when and why. Nothing in it can be changed or removed.")
    table_class = AuditTable
    filterset_class = AuditFilter

    def rows(self) -> QuerySet[AuditEvent]:
        return AuditEvent.objects.select_related("user")
