from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class GvoConfig(AppConfig):
    name = "gvo"
    verbose_name = _("Guarantees of origin")

    def ready(self) -> None:
        from billing.delivery.attachments import register_source
        from billing.signals import document_issued
        from gvo import receivers
        from gvo.document.mail import ATTACHMENT_SOURCE
        from gvo.document.pdf import certificate_attachments
        from gvo.signals import year_certified

        register_source(ATTACHMENT_SOURCE, certificate_attachments)
        document_issued.connect(receivers.on_document_issued)
        year_certified.connect(receivers.on_year_certified)
