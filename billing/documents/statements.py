"""What a document states besides its lines. The PDF and the e-invoice say the same."""

from collections.abc import Iterator

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from billing.documents.layout import SELF_BILLED, Layout, Section
from billing.documents.text import day, one_line
from billing.models import Invoice, InvoiceLine
from core.formats import euro

# More connections than this, and only their own sections give the next advance.
_ADVANCES_UP_FRONT = 3


def notices(layout: Layout) -> Iterator[str]:
    """What the reader must not miss."""
    invoice = layout.invoice
    if invoice.credits and invoice.credits.issue_date:
        original = {"number": invoice.credits.number, "date": day(invoice.credits.issue_date)}
        yield " ".join(
            [
                _("This credit note undoes invoice %(number)s of %(date)s in full.") % original,
                _("Reason: %(reason)s") % {"reason": one_line(invoice.reason)},
            ]
        )
        return
    if numbers := layout.corrected_invoices:
        yield ngettext(
            "This corrects invoice %(numbers)s. Only the difference is billed.",
            "This corrects invoices %(numbers)s. Only the differences are billed.",
            len(numbers),
        ) % {"numbers": ", ".join(numbers)}
    if any(row.line.is_estimated for row in layout.rows):
        yield _("Some volumes are estimated. They are marked in the specification.")
    advances = [(section.title, next_advance(layout, section)) for section in layout.sections]
    advances = [(title, sentence) for title, sentence in advances if sentence]
    if len(advances) <= _ADVANCES_UP_FRONT:
        yield from (f"{title}: {sentence}" for title, sentence in advances)


def next_advance(layout: Layout, section: Section) -> str:
    if not section.site or section.site.next_advance is None or layout.invoice.kind != Invoice.Kind.INVOICE:
        return ""
    return _("Your advance from now on is %(amount)s a month, excluding VAT.") % {
        "amount": euro(section.site.next_advance)
    }


def self_billing(layout: Layout) -> str:
    supplier, customer = layout.supplier, layout.customer
    parties = {
        "seller": f"{customer.name}, {customer.address}",
        "seller_vat": customer.vat_id or _("not known"),
        "buyer": f"{supplier.name}, {supplier.address}",
        "buyer_vat": supplier.vat_id,
    }
    sentences = [
        _("Supplied by %(seller)s (VAT id %(seller_vat)s) to %(buyer)s (VAT id %(buyer_vat)s).") % parties,
        _("As the buyer, we issue this part of the invoice on your behalf. A negative amount is in your favour."),
    ]
    categories = {row.line.vat_category for section in layout.self_billed for row in section.rows}
    if InvoiceLine.VatCategory.REVERSE_CHARGED in categories:
        sentences.append(_("VAT on guarantees of origin is reverse-charged to us (btw verlegd)."))
    if InvoiceLine.VatCategory.EXEMPT in categories:
        sentences.append(_("Lines without VAT are exempt under the small business scheme (KOR)."))
    return " ".join(sentences)


def small_print(layout: Layout) -> Iterator[str]:
    if layout.self_billed:
        yield _("The part that you supplied is self-billed: %(mark)s.") % {"mark": SELF_BILLED}
    terminated = {row.line.contract_id for row in layout.rows if row.line.component == "termination"}
    for contract in (contract for id_, contract in layout.contracts.items() if id_ not in terminated):
        figures = {"reference": contract.reference, "product": contract.product, "end": day(contract.end_date)}
        sentence = _("Contract %(reference)s (%(product)s) runs through %(end)s.") % figures
        if contract.prices_fixed_through:
            sentence += " " + _("Your tariffs are fixed through %(date)s.") % {
                "date": day(contract.prices_fixed_through)
            }
        yield sentence
    yield _(
        "You are free to compare offers and to switch supplier, subject to the term and the notice period of your "
        "contract; leaving early may carry a fee. Grid charges are billed by your grid operator. Do you disagree with "
        "this document? Write to %(email)s. If we cannot agree, you can take the matter to the disputes body named in "
        "your terms, or to court."
    ) % {"email": layout.supplier.email}
