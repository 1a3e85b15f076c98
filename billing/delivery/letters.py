from collections.abc import Iterable

from django.conf import settings
from django.utils.translation import gettext as _

from billing.documents.text import one_line


def letter(paragraphs: Iterable[str], *, customer: str, supplier: str, contact: Iterable[str]) -> str:
    """The body of a mail to a customer, in the active language."""
    greeting = _("Dear %(name)s,") % {"name": one_line(customer)}
    portal = _("Your invoices and payments are in the customer portal: %(url)s") % {"url": settings.KWARTIER_BASE_URL}
    signature = "\n".join(one_line(line) for line in (supplier, *contact) if line)
    return "\n\n".join([greeting, *paragraphs, portal, _("Kind regards,"), signature]) + "\n"
