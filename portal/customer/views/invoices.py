from collections.abc import Iterator
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.documents.layout import lines_of
from billing.documents.payment import payment_text
from billing.documents.payment_qr import payment_qr_svg
from billing.models import Component, Invoice, InvoiceLine
from billing.receivables.models import OpenItem
from billing.receivables.queries.balances import customer_balance, with_payment
from portal.customer.forms import SearchForm
from portal.customer.tables import InvoiceSiteTable, InvoiceTable
from portal.customer.tenant import Tenant, tenant_view
from portal.ui.downloads import table_response


def _payment_qr(invoice: Invoice) -> str | None:
    """For what is left to transfer. An amount that we collect ourselves must not be paid twice."""
    item = OpenItem.objects.outside_batches().filter(invoice=invoice, direct_debit=False).first()
    return payment_qr_svg(invoice, item.open_amount) if item else None


def search(request: HttpRequest, tenant: Tenant) -> tuple[SearchForm, QuerySet[Invoice]]:
    found, form = (
        with_payment(tenant.invoices().defer("particulars"), today=timezone.localdate()),
        SearchForm(request.GET),
    )
    form.fields["q"].label = _("Invoice number, EAN, site or cost centre")
    form.offer("year", _("Year"), [(day.year, day.year) for day in found.dates("month", "year", order="DESC")])
    form.offer("status", _("Status"), [("open", _("Not yet settled")), ("settled", _("Paid or settled"))])
    if status := form.value("status"):
        settled = Q(open_item__open_amount=0)
        found = found.filter(settled if status == "settled" else ~settled)
    if year := form.value("year"):
        found = found.filter(month__year=year)
    if text := form.value("q"):
        labels = ("connection__ean", "site_name", "cost_centre", "purchase_order")
        supplies = tenant.supplies().filter(Q(*((f"{name}__icontains", text) for name in labels), _connector=Q.OR))
        on_it = InvoiceLine.objects.filter(invoice=OuterRef("pk"), supply__in=supplies)
        found = found.filter(Q(number__icontains=text) | Exists(on_it))
    return form, found


@tenant_view
def invoices(request: HttpRequest, tenant: Tenant) -> HttpResponse:
    form, found = search(request, tenant)
    if "format" in request.GET:
        header = [_("Invoice"), _("Date"), _("Due date"), _("Excluding VAT"), _("VAT"), _("Including VAT")]
        rows = found.order_by("sequence").values_list("number", "issue_date", "due_date", "net", "vat", "total")
        return table_response(request, _("Invoices"), header, rows)
    table = InvoiceTable(found, tenant=tenant).paged(request)
    return render(
        request, "customer/invoices.html", {"form": form, "table": table, "balance": customer_balance(tenant.customer)}
    )


def _sites(invoice: Invoice) -> Iterator[dict[str, Any]]:
    """With the labels that they had when the invoice was issued."""
    labels = {site["ean"]: site for site in invoice.particulars["sites"].values()}
    sums = invoice.lines.exclude(ean="").order_by().values("ean")
    for row in sums.annotate(amount=Sum("amount"), volume=Sum("quantity", filter=Q(component=Component.SUPPLY))):
        site = labels[row["ean"]]
        yield {
            **row,
            "number": invoice.number,
            "name": site["site_name"],
            "cost_centre": site["cost_centre"],
            "purchase_order": site["purchase_order"],
            "unit": "Nm³" if site["commodity"] == "gas" else "kWh",
        }


@tenant_view
def invoice(request: HttpRequest, tenant: Tenant, number: str) -> HttpResponse:
    invoice = get_object_or_404(with_payment(tenant.invoices(), today=timezone.localdate()), number=number)
    sites, form = list(_sites(invoice)), SearchForm(request.GET)
    has_many = len(sites) > 10
    if text := form.value("q").casefold():
        sites = [
            site for site in sites if any(text in site[name].casefold() for name in ("ean", "name", "cost_centre"))
        ]
    if "format" in request.GET:
        header = ["EAN", _("Site"), _("Cost centre"), _("Purchase order"), _("Offtake"), _("Unit"), _("Excluding VAT")]
        columns = ("ean", "name", "cost_centre", "purchase_order", "volume", "unit", "amount")
        return table_response(request, number, header, ([site[name] for name in columns] for site in sites))
    sums = dict(invoice.lines.order_by().values_list("component").annotate(Sum("amount")))
    corrected = invoice.lines.filter(corrects__isnull=False).values("corrects__invoice")
    # Saying that these lines correct something lets the database use its index of corrections.
    correcting = InvoiceLine.objects.filter(corrects__isnull=False, corrects__invoice=invoice).values("invoice")
    numbers = tenant.invoices().order_by("sequence").values_list("number", flat=True)
    context = {
        "invoice": invoice,
        "components": [(component.label, sums[component]) for component in Component if component in sums],
        "table": InvoiceSiteTable(sites, tenant=tenant).paged(request) if sites or has_many else None,
        "form": form if has_many else None,
        "other_lines": lines_of(invoice).filter(ean=""),
        "payment_text": payment_text(invoice),
        "payment_qr": _payment_qr(invoice),
        "builds_on": numbers.filter(pk__in=corrected),
        "changed_by": numbers.filter(pk__in=correcting),
    }
    return render(request, "customer/invoice.html", context)
