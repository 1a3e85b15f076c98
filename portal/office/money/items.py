from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import Q, QuerySet, Sum
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.delivery.models import Mail
from billing.receivables.models import OpenItem
from billing.receivables.operations.items import set_off_credits, write_off
from billing.receivables.operations.mandates import set_direct_debit
from billing.receivables.queries.ageing import BUCKETS, ageing
from billing.receivables.queries.balances import customer_balance, open_total, overdue_items
from billing.receivables.queries.batches import items_to_collect
from billing.receivables.queries.mandates import live_mandate
from billing.receivables.queries.reminders import paused_items
from core.formats import euro
from core.money import ZERO
from portal.accounts.models import StaffRole
from portal.office.columns import CustomerColumn, DayColumn, link, with_note
from portal.office.fields import DayField, asked_day
from portal.office.lists import ListPage, SearchFilter, Table, choice_filter, customer_filter
from portal.office.money.base import About, AmountField, ReasonForm, debtor_tabs
from portal.office.money.bookings import booking_table
from portal.office.money.outbox import MailTable
from portal.office.pages import Action, FormPage, Link, Page, url
from portal.ui.columns import EuroColumn, cell_class


class ItemTable(Table):
    number = tables.Column(_("invoice number"), empty_values=(), attrs=cell_class("nowrap"))
    customer = CustomerColumn()
    item_date = DayColumn(_("date"), wide_only=True)
    due_date = DayColumn(_("due date"))
    direct_debit = tables.Column(_("payment method"), attrs=cell_class("wide-only"))
    amount = EuroColumn(_("amount"), wide_only=True)
    open_amount = EuroColumn(_("open amount"))

    def render_number(self, record: OpenItem) -> str:
        return link(url("item", record.pk), record)

    def render_direct_debit(self, record: OpenItem) -> str:
        if record.open_amount <= 0:
            return "–"
        return gettext("Direct debit") if record.direct_debit else gettext("Bank transfer")


def _in_state(rows: Any, _name: str, state: str) -> Any:
    conditions = {
        "open": ~Q(open_amount=0),
        "overdue": Q(pk__in=overdue_items(today=timezone.localdate())),
        "collect": Q(pk__in=items_to_collect()),
        "credit": Q(open_amount__lt=0),
    }
    return rows.filter(conditions[state])


_STATES = [
    ("open", _("Not settled")),
    ("overdue", _("Past due")),
    ("collect", _("To collect")),
    ("credit", _("Credits")),
]


class ItemFilter(django_filters.FilterSet):
    q = SearchFilter("number", "customer__name", "customer__number", hint=_("Number or customer"))
    customer = customer_filter()
    state = choice_filter("open_amount", _("status"), _STATES, method=_in_state)


class ItemList(ListPage):
    template_name = "office/money/items.html"
    title = _("Open items")
    subtitle = _("What customers owe. A negative amount is theirs to receive.")
    empty_text = _("Nothing is open")
    table_class = ItemTable
    filterset_class = ItemFilter

    def rows(self) -> QuerySet[OpenItem]:
        return OpenItem.objects.select_related("customer")

    def default_filters(self) -> dict[str, str]:
        return {"state": "open"}

    def tabs(self) -> list[Link]:
        return debtor_tabs()

    def figures(self) -> dict[str, Decimal]:
        rows = self.matching()
        return {
            "balance": open_total(rows),
            "overdue": open_total(rows.filter(pk__in=overdue_items(today=timezone.localdate()))),
            "credit": -open_total(rows.filter(open_amount__lt=0)),
        }


class SetOffCredits(Action):
    def perform(self) -> str:
        return gettext("Set off: %(amount)s.") % {"amount": euro(set_off_credits(by=self.user))}

    def back_url(self) -> str:
        return url("items")


class AgeingTable(Table):
    customer_number = tables.Column(_("customer number"), visible=False)
    name = tables.Column(_("customer"), footer=_("Total"))

    def render_name(self, record: dict[str, Any]) -> str:
        number = record["customer_number"]
        return with_note(link(url("items", customer=number), record["name"]), number)

    def value_name(self, value: str) -> str:
        return value


class AgeingForm(forms.Form):
    on = DayField(label=_("As of"), required=False)


class AgeingReport(ListPage):
    title = _("Ageing")
    subtitle = _("What was open at the end of a day, by the time since its due date.")

    @cached_property
    def day(self) -> date:
        return asked_day(self.request.GET, "on", timezone.localdate())

    def tabs(self) -> list[Link]:
        return debtor_tabs()

    def filter_form(self) -> AgeingForm:
        return AgeingForm({"on": self.day}, initial={"on": timezone.localdate()})

    def get_table(self) -> Table:
        rows = list(ageing(on=self.day))
        columns = [
            (name, EuroColumn(label, footer=euro(sum((row[name] for row in rows), ZERO))))
            for name, label in BUCKETS.items()
        ]
        return AgeingTable(rows, extra_columns=columns, empty_text=_("Nothing is open"))


class ItemView(About[OpenItem]):
    candidates = OpenItem.objects.select_related("customer")


class ItemPage(ItemView, Page):
    template_name = "office/money/item.html"

    def get_title(self) -> str:
        return str(self.row)

    def get_subtitle(self) -> str:
        return str(self.row.customer)

    def breadcrumbs(self) -> list[Link]:
        customer = self.row.customer
        return [Link(_("Open items"), url("items")), Link(customer.name, url("items", customer=customer.number))]

    def actions(self) -> list[Link]:
        links = [Link(_("Invoice"), url("invoice", self.row.invoice_id), "invoice")] if self.row.invoice_id else []
        if self.row.open_amount:
            links.append(Link(_("Write off"), url("item-write-off", self.row.pk), role=StaffRole.APPROVER))
        return links

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        item = self.row
        mails = Mail.objects.filter(Q(invoice=item.invoice_id or 0) | Q(pk__in=item.reminders.values("mail")))
        return super().get_context_data(
            item=item,
            balance=customer_balance(item.customer),
            paid=item.bookings.filter(kind="payment").aggregate(sum=Sum("amount"))["sum"] or ZERO,
            has_mandate=bool(live_mandate(item.customer_id)),
            is_paused=paused_items(today=timezone.localdate()).filter(pk=item.pk).exists(),
            members=item.batch_items.select_related("batch", "returned_by").defer("batch__xml"),
            bookings=booking_table(item.bookings.all(), self.user, without="item"),
            mails=MailTable(mails, orderable=False, exclude=["customer"], default="–"),
            **kwargs,
        )


class WriteOffForm(ReasonForm):
    amount = AmountField()
    field_order = ["amount", "reason"]


class WriteOff(ItemView, FormPage):
    required_role = role_to_change = StaffRole.APPROVER
    title = submit_label = _("Write off")
    subtitle = _("The invoice and its VAT stay as they are. To correct an invoice, credit it instead.")
    form_class = WriteOffForm
    success_message = _("Written off.")

    def breadcrumbs(self) -> list[Link]:
        return [Link(_("Open items"), url("items")), Link(str(self.row), url("item", self.row.pk))]

    def get_initial(self) -> dict[str, Any]:
        return {"amount": self.row.open_amount}

    def perform(self, form: Any) -> str:
        write_off(item=self.row, by=self.user, **form.cleaned_data)
        return url("item", self.row.pk)


class SetDirectDebit(ItemView, Action):
    collect = True

    def perform(self) -> str:
        set_direct_debit(item=self.row, collect=self.collect, by=self.user)
        return gettext("It goes in the next batch.") if self.collect else gettext("It will not be collected.")

    def back_url(self) -> str:
        return url("item", self.row.pk)
