from django.utils import translation
from django.utils.translation import gettext as _

from billing.delivery.models import Mail
from billing.delivery.outbox import queue_mail
from gvo.models import Certificate

ATTACHMENT_SOURCE = "certificate"


def mail_certificate(certificate: Certificate) -> Mail:
    customer, supplier = (certificate.particulars[party] for party in ("customer", "supplier"))
    values = {"year": certificate.year, "name": customer["name"], "url": certificate.verification_url}
    with translation.override(customer["language"]):
        paragraphs = [
            _("Dear customer,"),
            _("The guarantees of origin for %(year)s are cancelled. The certificate of %(name)s is attached.") % values,
        ]
        if earlier := certificate.supersedes:
            paragraphs.append(_("It supersedes certificate %(number)s, which no longer holds.") % {"number": earlier})
        paragraphs += [_("Anyone who has this address can check it: %(url)s") % values, supplier["name"]]
        return queue_mail(
            customer_id=certificate.customer_id,
            kind=Mail.Kind.CERTIFICATE,
            subject=_("Your green power certificate for %(year)s") % values,
            body="\n\n".join(paragraphs) + "\n",
            attachments=[(ATTACHMENT_SOURCE, certificate.pk)],
        )
