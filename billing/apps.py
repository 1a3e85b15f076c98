from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class BillingConfig(AppConfig):
    name = "billing"
    verbose_name = _("Billing")

    def ready(self) -> None:
        from billing.corrections import refuse_repricing
        from contracts.changes import register_correction_check

        register_correction_check(refuse_repricing)
