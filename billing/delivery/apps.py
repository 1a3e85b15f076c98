from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class DeliveryConfig(AppConfig):
    name = "billing.delivery"
    verbose_name = _("Outbox")

    def ready(self) -> None:
        from billing.delivery import invoices
        from billing.delivery.attachments import register_source

        register_source(invoices.INVOICE_PDF, invoices.pdf_of)
        register_source(invoices.INVOICE_UBL, invoices.ubl_of)
