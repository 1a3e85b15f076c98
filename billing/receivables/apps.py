from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _


class ReceivablesConfig(AppConfig):
    name = "billing.receivables"
    verbose_name = _("Payments and books")

    def ready(self) -> None:
        from billing.receivables.seed import seed

        post_migrate.connect(seed, sender=self)
