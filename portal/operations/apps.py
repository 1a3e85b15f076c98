from django.apps import AppConfig
from django.core import checks
from django.utils.translation import pgettext_lazy


class OperationsConfig(AppConfig):
    name = "portal.operations"
    verbose_name = pgettext_lazy("running the system", "Operations")

    def ready(self) -> None:
        from portal.operations.startup import check_production

        checks.register(check_production, checks.Tags.security, deploy=True)
