"""An invoice as a PDF, from nothing but what is stored with it."""

import gc
import io
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django.utils import translation
from django.utils.translation import gettext as _

from billing.documents import statements
from billing.documents.layout import SELF_BILLED, Layout, language_of
from billing.documents.payment import asks_for_transfer, payment_text, spaced_iban
from billing.documents.payment_qr import payment_qr
from billing.documents.renderer import ASSETS, render_pdf
from billing.documents.specification import Block, blocks
from billing.documents.text import day, days
from billing.models import Invoice
from core.formats import euro
from core.money import ZERO

# WeasyPrint keeps every box of a document in memory, so a long one is laid out in parts of about this many lines.
LINES_PER_PART = 400
# From this many connections, a table of their totals comes before the specification.
_OVERVIEW_FROM = 4
# So short an invoice, such as one for an advance, has its specification right below the summary.
_LINES_ON_FIRST_PAGE = 2


def render_invoice(invoice: Invoice) -> bytes:
    with translation.override(language_of(invoice)):
        layout = Layout(invoice)
        context, parts = _context(layout), list(_parts(blocks(layout)))
        if len(parts) == 1:
            return _render(context, blocks=parts[0], first_page=1, is_last_part=True)
        return _joined(context, parts)


def _render(context: dict[str, Any], **part: object) -> bytes:
    return render_pdf("documents/invoice.html", context | part, stylesheets=[ASSETS / "invoice.css"])


def _parts(everything: list[Block]) -> Iterator[list[Block]]:
    part: list[Block] = []
    lines = 0
    for block in everything:
        if lines >= LINES_PER_PART:
            yield part
            part, lines = [], 0
        part.append(block)
        lines += len(block.section.rows)
    yield part


def _joined(context: dict[str, Any], parts: list[list[Block]]) -> bytes:
    from pypdf import PdfReader, PdfWriter

    whole, output = PdfWriter(), io.BytesIO()
    # The first part is the summary alone.
    for part in [[], *parts]:
        place = {"first_page": len(whole.pages) + 1, "is_last_part": part is parts[-1]}
        pages = PdfReader(io.BytesIO(_render(context, blocks=part, in_parts=True, **place)))
        whole.append(pages)
        gc.collect()  # The boxes refer to each other, so they would pile up.
    whole.add_metadata(pages.metadata or {})
    whole.write(output)
    return output.getvalue()


def _context(layout: Layout) -> dict[str, Any]:
    invoice, supplier = layout.invoice, layout.supplier
    code = payment_qr(invoice) if asks_for_transfer(invoice) else None
    is_short = len(layout.rows) <= _LINES_ON_FIRST_PAGE and not layout.self_billed
    return {
        "invoice": invoice,
        "layout": layout,
        "supplier": supplier,
        "customer": layout.customer,
        "contact": " · ".join(filter(None, (supplier.email, supplier.phone))),
        "iban": spaced_iban(supplier.iban),
        "facts": [(name, value) for name, value in _facts(layout) if value],
        "amount_due": abs(invoice.total),
        "payment": payment_text(invoice),
        "qr": code and code.png_data_uri(scale=4),
        "notices": list(statements.notices(layout)),
        "small_print": list(statements.small_print(layout)),
        "overview": layout.connections if len(layout.connections) >= _OVERVIEW_FROM else [],
        "starts_a_page": not is_short and len(layout.connections) < _OVERVIEW_FROM,
        "self_billed_mark": SELF_BILLED,
        "self_billed_text": statements.self_billing(layout),
        "self_billed_totals": _self_billed_totals(layout),
    }


def _facts(layout: Layout) -> list[tuple[str, str | None]]:
    invoice, customer = layout.invoice, layout.customer
    due = _("Refund by") if invoice.total < 0 else _("due date")
    return [
        (_("invoice number"), invoice.number),
        (_("invoice date"), day(invoice.issue_date) if invoice.issue_date else None),
        (due, day(invoice.due_date) if invoice.due_date and invoice.total else None),
        (_("Period"), days(invoice.start_date, invoice.end_date)),
        (_("customer number"), customer.number),
        (_("Your reference"), customer.purchase_order),
        (_("Your VAT id"), customer.vat_id),
        (_("Your OIN"), customer.oin),
        (_("Your address"), str(customer.address) if customer.address != customer.mail_address else None),
    ]


def _self_billed_totals(layout: Layout) -> list[tuple[str, Decimal]]:
    rates = [row for row in layout.vat if row.self_billed_net]
    net, vat = sum((row.self_billed_net for row in rates), ZERO), sum((row.self_billed_vat for row in rates), ZERO)
    totals = [(_("Supplied by you, excluding VAT"), net)]
    for row in rates:
        base = _("on %(net)s") % {"net": euro(row.self_billed_net)}
        totals.append((f"{row.label} {base}", row.self_billed_vat))
    return [*totals, (_("Supplied by you, including VAT"), net + vat)]
