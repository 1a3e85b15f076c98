from decimal import Decimal
from typing import Any

import django_tables2 as tables
from django.utils.formats import date_format
from django.utils.html import format_html
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from billing.models import Invoice
from portal.customer.templatetags.customer import payment_badge
from portal.customer.tenant import Tenant
from portal.templatetags.ui import badge
from portal.ui.columns import EuroColumn, NumberColumn, cell_class

PAGE_SIZE = 25
_WIDE = cell_class("wide-only")


def linked(url: str, text: object, below: object = "") -> str:
    return format_html('<a href="{}">{}</a><small>{}</small>', url, text, below)


class TenantTable(tables.Table):
    def __init__(self, data: Any, *, tenant: Tenant, **options: Any) -> None:
        super().__init__(data, **options)
        self.tenant = tenant

    def paged(self, request: Any) -> "TenantTable":
        tables.RequestConfig(request, paginate={"per_page": PAGE_SIZE}).configure(self)
        # The size of a page is not the visitor's to choose.
        if self.paginator.per_page != PAGE_SIZE:
            self.paginate(per_page=PAGE_SIZE)
        return self


class ConnectionTable(TenantTable):
    name = tables.Column(_("Connection"), empty_values=(), order_by=("sort_name", "ean"))
    address = tables.Column(_("Address"), attrs=_WIDE, default="–")
    group = tables.Column(_("Group"), attrs=_WIDE, default="–")
    kind = tables.Column(_("Kind"), attrs=cell_class("wide-only nowrap"))
    offtake = NumberColumn(_("Offtake"), places=0)
    feed_in = NumberColumn(_("Feed-in"), places=0, wide_only=True)

    class Meta:
        empty_text = _("No connections found")
        order_by = "name"

    def render_name(self, record: dict[str, Any]) -> str:
        url = self.tenant.url("connection", record["ean"])
        below = format_html(
            "{} {}", record["ean"] if record["name"] else "", badge(*record["badge"]) if record["badge"] else ""
        )
        return linked(url, record["name"] or record["ean"], below)

    def render_address(self, value: str) -> str:
        street, _comma, city = value.rpartition(", ")
        return format_html("{}<small>{}</small>", street, city)

    def render_kind(self, value: str, record: dict[str, Any]) -> str:
        return format_html("{}<small>{}</small>", value, record["metering"])

    def render_offtake(self, value: Decimal, column: NumberColumn, record: dict[str, Any]) -> str:
        return f"{column.render(value)} {record['unit']}"

    render_feed_in = render_offtake


class InvoiceTable(TenantTable):
    number = tables.Column(_("Invoice"), order_by="sequence")
    issue_date = tables.DateColumn(verbose_name=_("Date"), format="BRIEF_DATE", attrs=cell_class("wide-only nowrap"))
    net = EuroColumn(_("Excluding VAT"), wide_only=True)
    total = EuroColumn(_("Including VAT"))
    payment_status = tables.Column(_("Status"))

    class Meta:
        empty_text = _("No invoices found")
        order_by = "-number"

    def render_number(self, value: str, record: Invoice) -> str:
        about = capfirst(date_format(record.month, "F Y"))
        if record.kind != Invoice.Kind.INVOICE:
            about = f"{record.get_kind_display()} · {about}"
        return linked(self.tenant.url("invoice", value), value, about)

    def render_payment_status(self, value: str) -> str:
        return payment_badge(value)


class InvoiceSiteTable(TenantTable):
    name = tables.Column(_("Connection"), empty_values=())
    cost_centre = tables.Column(_("Cost centre"), attrs=_WIDE, default="–")
    volume = NumberColumn(_("Offtake"), places=0, wide_only=True)
    amount = EuroColumn(_("Excluding VAT"))

    class Meta:
        empty_text = _("No connections found")
        order_by = "name"

    def render_name(self, value: str, record: dict[str, Any]) -> str:
        url = self.tenant.url("invoice-connection", record["number"], record["ean"])
        return linked(url, value or record["ean"], record["ean"] if value else "")

    def render_volume(self, value: Decimal, column: NumberColumn, record: dict[str, Any]) -> str:
        return f"{column.render(value)} {record['unit']}"
