from datetime import date
from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import Count, F, QuerySet, Sum
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.models import Invoice
from billing.receivables.queries.balances import PaymentStatus, with_payment
from portal.office.columns import CustomerColumn, DayColumn, MonthColumn, link, month_text, with_note
from portal.office.lists import DayFilter, ListPage, SearchFilter, Table, choice_filter, customer_filter
from portal.office.pages import url
from portal.templatetags.ui import badge
from portal.ui.columns import EuroColumn, cell_class

_DRAFT = "draft"


def listed_invoices() -> QuerySet[Invoice]:
    invoices = Invoice.objects.select_related("customer").defer("particulars", "warnings")
    return with_payment(invoices, today=timezone.localdate()).order_by(F("sequence").desc(nulls_first=True))


def status_badge(invoice: Any) -> str:
    if not invoice.is_issued:
        return badge(gettext("Draft"), "info")
    status = PaymentStatus(invoice.payment_status)
    return badge(str(status.label), {"paid": "good", "overdue": "bad"}.get(status.value, ""))


class InvoiceTable(Table):
    number = tables.Column(_("invoice number"), order_by="sequence", empty_values=(), attrs=cell_class("nowrap"))
    kind = tables.Column(_("kind"), visible=False)
    customer = CustomerColumn()
    month = MonthColumn(_("month"), wide_only=True)
    issue_date = DayColumn(_("invoice date"))
    net = EuroColumn(_("excluding VAT"), wide_only=True)
    vat = EuroColumn(_("VAT"), visible=False)
    total = EuroColumn(_("including VAT"))
    payment_status = tables.Column(_("status"), empty_values=())

    def render_number(self, record: Invoice) -> str:
        note = "" if record.kind == Invoice.Kind.INVOICE else record.get_kind_display()
        return with_note(link(url("invoice", record.pk), record), note)

    def value_number(self, record: Invoice) -> str:
        return str(record)

    def render_payment_status(self, record: Invoice) -> str:
        return status_badge(record)


def _months() -> list[tuple[str, str]]:
    months: QuerySet[Any, date] = Invoice.objects.order_by("-month").values_list("month", flat=True).distinct()
    return [(month.isoformat(), str(capfirst(month_text(month)))) for month in months]


def _with_status(rows: Any, _name: str, status: str) -> Any:
    return rows.drafts() if status == _DRAFT else rows.issued().filter(payment_status=status)


class InvoiceFilter(django_filters.FilterSet):
    q = SearchFilter("number", "customer__name", "customer__number", hint=_("Number or customer"))
    customer = customer_filter()
    month = choice_filter("month", _("month"), _months)
    kind = choice_filter("kind", _("kind"), Invoice.Kind.choices)
    status = choice_filter("number", _("status"), [(_DRAFT, _("Draft")), *PaymentStatus.choices], method=_with_status)
    first = DayFilter("issue_date", "gte", _("From"))
    last = DayFilter("issue_date", "lte", _("Through"))


class InvoiceList(ListPage):
    template_name = "office/invoices/list.html"
    title = _("Invoices")
    table_class = InvoiceTable
    filterset_class = InvoiceFilter

    def rows(self) -> QuerySet[Invoice]:
        return listed_invoices()

    def sums(self) -> dict[str, Any]:
        return dict(self.matching().aggregate(count=Count("id"), net_sum=Sum("net"), total_sum=Sum("total")))
