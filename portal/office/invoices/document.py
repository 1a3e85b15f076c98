"""One draft or issued document."""

from decimal import Decimal
from functools import cached_property
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.db.models import QuerySet, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.html import format_html
from django.utils.translation import gettext, pgettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from billing.documents import text
from billing.documents.archive import file_name, invoice_pdf
from billing.documents.layout import lines_of
from billing.documents.wording.labels import line_label
from billing.models import Component, Invoice, InvoiceLine
from billing.operations.crediting import credit_invoice
from billing.operations.drafting import discard_draft
from billing.operations.issuing import StaleDraft, issue_draft
from contracts.models import Customer
from core.errors import Refused
from core.formats import euro
from portal.accounts.models import StaffRole
from portal.office.changes.pages import ChangePage
from portal.office.columns import DayColumn, link, with_note
from portal.office.fields import SectionedForm
from portal.office.invoices.listing import listed_invoices, status_badge
from portal.office.lists import ListPage, SearchFilter, Table, choice_filter
from portal.office.pages import Action, Link, StaffView, url
from portal.templatetags.ui import badge
from portal.ui.columns import EuroColumn, NumberColumn
from portal.ui.downloads import file_response


class LineTable(Table):
    ean = tables.Column(_("connection"))
    component = tables.Column(_("description"))
    start_date = DayColumn(_("From"))
    end_date = DayColumn(_("Through"))
    quantity = NumberColumn(_("quantity"))
    unit = tables.Column(_("unit"), visible=False)
    unit_price = EuroColumn(_("unit price"), places=6)
    vat_rate = NumberColumn(_("VAT %"), wide_only=True)
    amount = EuroColumn(_("amount"))

    def render_ean(self, record: InvoiceLine) -> str:
        return link(url("supply", record.supply_id), record.ean) if record.supply_id else record.ean

    def render_component(self, record: InvoiceLine) -> str:
        label = line_label(record)
        if record.is_estimated:
            label = format_html("{} {}", label, badge(gettext("Estimated"), "warn"))
        earlier = record.corrects.invoice if record.corrects else None
        if earlier is None:
            return label
        return with_note(
            label, format_html("{} {}", pgettext("invoice line", "Changes"), link(url("invoice", earlier.pk), earlier))
        )

    def render_quantity(self, record: InvoiceLine) -> str:
        return text.quantity(record.quantity, record.unit)


class LineFilter(django_filters.FilterSet):
    q = SearchFilter("ean", "supply__site_name", hint=_("EAN or site"))
    component = choice_filter("component", _("component"), Component.choices)


class InvoicePage(ListPage):
    template_name = "office/invoices/invoice.html"
    table_class = LineTable
    filterset_class = LineFilter

    @cached_property
    def invoice(self) -> Invoice:
        invoices = listed_invoices().select_related("drafted_by", "issued_by")
        return get_object_or_404(invoices, pk=self.kwargs["pk"])

    def get_title(self) -> str:
        invoice = self.invoice
        return f"{invoice.get_kind_display()} {invoice}" if invoice.is_issued else str(invoice)

    def get_subtitle(self) -> str:
        return str(self.invoice.customer)

    def breadcrumbs(self) -> list[Link]:
        invoice = self.invoice
        first = Link(_("Invoices"), url("invoices"))
        if not invoice.is_issued and invoice.kind == Invoice.Kind.INVOICE:
            first = Link(_("Drafts"), url("month-drafts", invoice.month))
        return [first, Link(invoice.customer.name, url("customer", invoice.customer_id))]

    def actions(self) -> list[Link]:
        links = [Link("PDF", url("invoice-pdf", self.invoice.pk), "invoice")]
        if item := getattr(self.invoice, "open_item", None):
            links.append(Link(_("Payment and delivery"), url("item", item.pk), "euro"))
        if Invoice.objects.standing().filter(pk=self.invoice.pk).exists():
            links.append(
                Link(_("Credit this invoice"), url("invoice-credit", self.invoice.pk), role=StaffRole.APPROVER)
            )
        return links

    def rows(self) -> QuerySet[InvoiceLine]:
        return lines_of(self.invoice).order_by("position")

    def status(self) -> str:
        return status_badge(self.invoice)

    def credit_note(self) -> Invoice | None:
        return Invoice.objects.filter(credits=self.invoice).only("number").first()

    def components(self) -> list[tuple[str, Decimal]]:
        sums = dict(self.invoice.lines.order_by().values_list("component").annotate(Sum("amount")))
        return [(name, sums[name]) for name in Component.values if name in sums]


class InvoicePdf(StaffView):
    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        invoice = get_object_or_404(Invoice, pk=pk)
        try:
            return file_response(invoice_pdf(invoice), file_name(invoice), "application/pdf", attachment=False)
        except Refused as refusal:
            messages.error(request, str(refusal))
            return redirect(url("invoice", pk))


class DraftAction(Action):
    """A draft may have been replaced since its page was opened, which is no reason for a page that is not found."""

    shown: Invoice | None = None

    def draft(self) -> Invoice:
        self.shown = Invoice.objects.filter(pk=self.kwargs["pk"]).first()
        if self.shown is None:
            raise Refused(gettext("This draft has been issued or replaced in the meantime."))
        return self.shown

    def back_url(self) -> str:
        return url("invoice", self.shown.pk) if self.shown else url("invoices", status="draft")


class IssueDraft(DraftAction):
    required_role = StaffRole.APPROVER

    def perform(self) -> StrOrPromise:
        try:
            issued = issue_draft(self.draft(), by=self.user, accept_warnings="accept_warnings" in self.request.POST)
        except StaleDraft as stale:
            self.shown = stale.replacement
            raise
        return gettext("Issued as %(number)s.") % {"number": issued.number}


class DiscardDraft(DraftAction):
    def perform(self) -> StrOrPromise:
        discard_draft(self.draft(), by=self.user)
        self.shown = None
        return _("The draft is discarded. The next run makes a new one.")


class CreditInvoice(ChangePage):
    required_role = role_to_change = StaffRole.APPROVER
    submit_label = _("Issue the credit note")
    success_message = _("The credit note is issued.")

    @cached_property
    def invoice(self) -> Invoice:
        return get_object_or_404(Invoice.objects.issued(), pk=self.kwargs["pk"])

    @property
    def customer(self) -> Customer:
        return self.invoice.customer

    def get_title(self) -> str:
        return gettext("Credit invoice %(number)s") % {"number": self.invoice}

    def get_subtitle(self) -> str:
        return gettext(
            "A credit note undoes all of %(total)s, and the next run bills what is owed afresh. "
            "Wrong meter data or terms need no credit note: put them right, and the next run bills the difference."
        ) % {"total": euro(self.invoice.total)}

    def breadcrumbs(self) -> list[Link]:
        return [Link(_("Invoices"), url("invoices")), Link(str(self.invoice), url("invoice", self.invoice.pk))]

    def build(self, form: SectionedForm) -> None:
        form.add("reason", forms.CharField(label=_("Reason"), max_length=500, help_text=_("The customer sees this.")))

    def change(self, form: Any, *, correct: bool) -> str:
        return url("invoice", credit_invoice(self.invoice, reason=form.cleaned_data["reason"], by=self.user).pk)
