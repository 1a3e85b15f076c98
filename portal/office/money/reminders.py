from functools import cached_property

import django_filters
import django_tables2 as tables
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.receivables.models import Reminder, Statement
from billing.receivables.operations.reminders import send_reminders
from billing.receivables.queries.reminders import DueReminder, due_reminders, exhausted_items, paused_items
from billing.receivables.queries.work import unmatched_payments
from portal.office.columns import CustomerColumn, DayColumn, link
from portal.office.computed_lists import ComputedListPage
from portal.office.lists import ListPage, SearchFilter, Table
from portal.office.money.base import ItemColumn, debtor_tabs, status_badge
from portal.office.money.items import ItemTable
from portal.office.pages import Action, Link, url
from portal.ui.columns import EuroColumn


class DueTable(Table):
    item = ItemColumn()
    customer = CustomerColumn("item__customer")
    due_date = DayColumn(_("due date"), "item__due_date")
    step = tables.Column(_("step"), order_by="step__level")
    open_amount = EuroColumn(_("open amount"), "item__open_amount")

    def value_step(self, value: object) -> str:
        return str(value)


class DueReminders(ComputedListPage):
    template_name = "office/money/reminders.html"
    title = _("Reminders due")
    subtitle = _("Credits are set off first. A customer gets one mail per step.")
    empty_text = _("No reminders are due")
    table_class = DueTable

    @cached_property
    def due(self) -> list[DueReminder]:
        return due_reminders(today=timezone.localdate())

    def rows(self) -> list[DueReminder]:
        return [due for due in self.due if self.is_sought(due.item.customer, due.item.number)]

    def tabs(self) -> list[Link]:
        return debtor_tabs()

    def last_statement(self) -> Statement | None:
        return Statement.objects.first()

    def unmatched_count(self) -> int:
        return unmatched_payments().filter(unmatched_amount__gt=0).count()

    def others(self) -> list[tuple[str, Table]]:
        today = timezone.localdate()
        groups = [
            (gettext("Paused while a question is open"), list(paused_items(today=today).select_related("customer"))),
            (gettext("Unpaid after the last reminder"), exhausted_items(today=today)),
        ]
        return [(title, ItemTable(items, orderable=False)) for title, items in groups if items]


class SendReminders(Action):
    def perform(self) -> str:
        mails = send_reminders(by=self.user)
        return gettext("Reminders put in the outbox: %(count)s.") % {"count": len(mails)}

    def back_url(self) -> str:
        return url("reminders")


class ReminderTable(Table):
    sent_date = DayColumn(_("date"))
    item = ItemColumn()
    customer = CustomerColumn("item__customer")
    level = tables.Column(_("step"))
    pay_by_date = DayColumn(_("pay by"), wide_only=True)
    amount = EuroColumn(_("amount"))
    mail = tables.Column(_("mail"), order_by="mail__status")

    def render_mail(self, record: Reminder) -> str:
        return link(url("mail", record.mail_id), status_badge(record.mail))


class ReminderFilter(django_filters.FilterSet):
    q = SearchFilter("item__number", "item__customer__name", "item__customer__number", hint=_("Number or customer"))


class ReminderList(ListPage):
    title = _("Reminders sent")
    table_class = ReminderTable
    filterset_class = ReminderFilter

    def rows(self) -> QuerySet[Reminder]:
        return Reminder.objects.select_related("item__customer", "mail")

    def tabs(self) -> list[Link]:
        return debtor_tabs()
