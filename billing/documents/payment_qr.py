"""The QR code that a banking app turns into a SEPA transfer (EPC069-12)."""

from decimal import Decimal

import segno
from segno.helpers import make_epc_qr

from billing.documents.text import one_line
from billing.models import Invoice

LARGEST_AMOUNT = Decimal("999999999.99")
_LONGEST_NAME = 70


def payment_qr(invoice: Invoice, amount: Decimal | None = None) -> segno.QRCode | None:
    """For the total, or for the `amount` that is still open. None if there is nothing that the code can carry."""
    amount = invoice.total if amount is None else amount
    if not invoice.is_issued or not 0 < amount <= LARGEST_AMOUNT:
        return None
    supplier = invoice.particulars["supplier"]
    # The limit on the whole code is in bytes, and a bank needs no more of the name than this.
    name = one_line(supplier["name"]).encode()[:_LONGEST_NAME].decode(errors="ignore")
    return make_epc_qr(
        name=name,
        iban=supplier["iban"].replace(" ", ""),
        bic=supplier["bic"] if len(supplier["bic"]) in (8, 11) else None,
        amount=amount,
        text=invoice.number,
        encoding="utf-8",
    )


def payment_qr_svg(invoice: Invoice, amount: Decimal | None = None) -> str | None:
    """An `<svg>` element without a size, scripts or styles, to put in a page as it is."""
    code = payment_qr(invoice, amount)
    return code.svg_inline(omitsize=True, light="#fff", svgclass="payment-qr", lineclass=None) if code else None
