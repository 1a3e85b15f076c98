from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import Count, QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.receivables.models import BankLine, Batch, OpenItem, Statement
from billing.receivables.operations.payments import book_as_other, book_on_account, match_batch, match_payment
from billing.receivables.queries.suggestions import suggested_batches, suggested_items
from billing.receivables.queries.work import unmatched_payments
from core.formats import euro
from portal.accounts.models import StaffRole
from portal.office.columns import DayColumn, day_text, link, with_note
from portal.office.lists import DayFilter, ListPage, SearchFilter, Table
from portal.office.money.base import About, AmountField, CustomerField, ReasonForm, bank_tabs
from portal.office.money.bookings import booking_table
from portal.office.pages import Action, FormPage, Link, Page, url
from portal.ui.columns import EuroColumn, NumberColumn, cell_class


class BankPage(ListPage):
    def tabs(self) -> list[Link]:
        return bank_tabs()

    def actions(self) -> list[Link]:
        target = url("upload-new", kind="bank")
        return [Link(_("Upload a statement"), target, "upload", StaffRole.BILLING, primary=True)]


class LineTable(Table):
    booking_date = DayColumn(_("date"))
    name = tables.Column(_("counterparty"), empty_values=(), attrs=cell_class("wrap"))
    text = tables.Column(_("description"), attrs=cell_class("wrap wide-only"))
    amount = EuroColumn(_("amount"))
    unmatched_amount = EuroColumn(_("still to match"))

    def render_name(self, record: BankLine) -> str:
        name = record.name or record.batch_reference or gettext("Bank line")
        return with_note(link(url("bank-line", record.pk), name), record.iban)


class LineFilter(django_filters.FilterSet):
    q = SearchFilter("name", "iban", "text", "end_to_end_id", "batch_reference", hint=_("Name, IBAN or description"))
    first = DayFilter("booking_date", "gte", _("From"))
    last = DayFilter("booking_date", "lte", _("Through"))
    statement = django_filters.NumberFilter("statement_id", widget=forms.HiddenInput, max_value=2**31)


class LineList(BankPage):
    title = _("All bank lines")
    table_class = LineTable
    filterset_class = LineFilter

    def rows(self) -> QuerySet[BankLine]:
        return BankLine.objects.order_by("-booking_date", "-id")


class UnmatchedList(LineList):
    title = _("Payments to match")
    subtitle = _("Bank lines that named no invoice or batch beyond doubt. Open one to see what it may be for.")
    empty_text = _("Every payment is matched")

    def rows(self) -> QuerySet[BankLine]:
        return unmatched_payments()


class StatementTable(Table):
    closing_date = DayColumn(_("date"))
    account = tables.Column(_("bank account"))
    origin = tables.Column(_("file"), attrs=cell_class("wrap wide-only"))
    line_count = NumberColumn(_("bank lines"))
    opening_balance = EuroColumn(_("opening balance"), wide_only=True)
    closing_balance = EuroColumn(_("closing balance"))

    def render_account(self, record: Statement) -> str:
        return with_note(link(url("bank-lines", statement=record.pk), record.account), record.reference)

    def render_origin(self, record: Statement) -> str:
        return link(url("import", record.origin_id), record.origin)


class StatementFilter(django_filters.FilterSet):
    q = SearchFilter("account", "reference", "origin__file_name", hint=_("IBAN or file"))
    first = DayFilter("closing_date", "gte", _("From"))
    last = DayFilter("closing_date", "lte", _("Through"))


class StatementList(BankPage):
    title = _("Statements")
    empty_text = _("No statement has been imported")
    table_class = StatementTable
    filterset_class = StatementFilter

    def rows(self) -> QuerySet[Statement]:
        statements = Statement.objects.select_related("origin").annotate(line_count=Count("lines"))
        return statements.order_by("-closing_date", "-id")


class LineView(About[BankLine]):
    candidates = BankLine.objects.select_related("statement")

    def back_url(self) -> str:
        """Back to the line while something is left of it, and otherwise on to the next."""
        self.row.refresh_from_db()
        return url("bank-line", self.row.pk) if self.row.unmatched_amount else url("unmatched")


class LinePage(LineView, Page):
    template_name = "office/money/line.html"

    def get_title(self) -> str:
        return f"{euro(self.row.amount)} · {self.row.name or day_text(self.row.booking_date)}"

    def breadcrumbs(self) -> list[Link]:
        return [bank_tabs()[0 if self.row.unmatched_amount else 1]]

    def actions(self) -> list[Link]:
        ways = [(_("Match to an invoice"), "line-match"), (_("Not for a customer"), "line-other")]
        if self.row.unmatched_amount > 0:
            ways.insert(1, (_("Book on account"), "line-on-account"))
        links = [Link(label, url(route, self.row.pk), role=StaffRole.BILLING) for label, route in ways]
        return links if self.row.unmatched_amount else []

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        line = self.row
        bookings = booking_table(line.bookings.all(), self.user, without="source")
        bookings.paginate(per_page=50)
        bookings.page = bookings.paginator.get_page(self.request.GET.get("page"))
        if line.unmatched_amount:
            kwargs.update(suggestions=suggested_items(line), batches=suggested_batches(line))
        return super().get_context_data(line=line, bookings=bookings, **kwargs)


class AcceptItem(LineView, Action):
    def perform(self) -> str:
        item = get_object_or_404(OpenItem, pk=self.kwargs["item"])
        booking = match_payment(line=self.row, item=item, by=self.user)
        return gettext("%(amount)s is booked on %(item)s.") % {"amount": euro(booking.amount), "item": item}


class AcceptBatch(LineView, Action):
    def perform(self) -> str:
        match_batch(line=self.row, batch=get_object_or_404(Batch, pk=self.kwargs["batch"]), by=self.user)
        return gettext("Booked.")


class LineForm(LineView, FormPage):
    submit_label = _("Book")
    success_message = _("Booked.")

    def get_subtitle(self) -> str:
        return " · ".join(filter(None, (euro(self.row.unmatched_amount), self.row.name, self.row.text[:140])))

    def breadcrumbs(self) -> list[Link]:
        return [bank_tabs()[0], Link(_("Bank line"), url("bank-line", self.row.pk))]


class MatchForm(forms.Form):
    item = forms.ModelChoiceField(
        OpenItem.objects.exclude(number=""),
        label=_("invoice number"),
        to_field_name="number",
        widget=forms.TextInput,
        error_messages={"invalid_choice": _("There is no invoice with this number.")},
    )
    amount = AmountField(required=False, help_text=_("Leave empty to book as much as the invoice needs."))


class MatchToInvoice(LineForm):
    title = _("Match to an invoice")
    form_class = MatchForm

    def perform(self, form: Any) -> str:
        match_payment(line=self.row, by=self.user, **form.cleaned_data)
        return self.back_url()


class OnAccountForm(forms.Form):
    customer = CustomerField()


class BookOnAccount(LineForm):
    title = _("Book on account")
    form_class = OnAccountForm

    def perform(self, form: Any) -> str:
        book_on_account(line=self.row, by=self.user, **form.cleaned_data)
        return self.back_url()


class BookAsOther(LineForm):
    title = _("Not for a customer")
    form_class = ReasonForm

    def perform(self, form: Any) -> str:
        book_as_other(line=self.row, by=self.user, **form.cleaned_data)
        return self.back_url()
