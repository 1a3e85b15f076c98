"""What a document says about paying it."""

from django.utils.translation import gettext as _
from stdnum import iban

from billing.documents.text import day, one_line
from billing.models import Invoice
from core.formats import euro


def is_direct_debit(invoice: Invoice) -> bool:
    return invoice.total > 0 and invoice.particulars.get("payment", {}).get("method") == "direct_debit"


def asks_for_transfer(invoice: Invoice) -> bool:
    return invoice.is_issued and invoice.total > 0 and not is_direct_debit(invoice)


def payment_text(invoice: Invoice) -> str:
    if invoice.due_date is None:
        return _("This is a draft. It is not an invoice, and nothing is to be paid on it.")
    figures = {"amount": euro(abs(invoice.total)), "date": day(invoice.due_date), "number": invoice.number}
    if not invoice.total:
        return _("Nothing is to be paid or refunded.")
    if invoice.total < 0:
        return _("We set %(amount)s off against what is open, and refund the rest by %(date)s.") % figures
    if is_direct_debit(invoice):
        payment = invoice.particulars["payment"]
        figures |= {name: one_line(payment[name]) for name in ("mandate_id", "creditor_id", "scheme")}
        return _(
            "We collect %(amount)s from your account %(iban)s on %(date)s, by SEPA direct debit (%(scheme)s) "
            "under mandate %(mandate_id)s. Our creditor id is %(creditor_id)s."
        ) % {**figures, "iban": spaced_iban(payment["iban"])}
    supplier = invoice.particulars["supplier"]
    figures |= {"iban": spaced_iban(supplier["iban"]), "name": one_line(supplier["name"])}
    return (
        _("Please transfer %(amount)s by %(date)s to %(iban)s in the name of %(name)s, quoting %(number)s.") % figures
    )


def spaced_iban(account: str) -> str:
    return str(iban.format(one_line(account), separator="\N{NO-BREAK SPACE}"))
