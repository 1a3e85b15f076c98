from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_migrate, pre_migrate
from django.utils.translation import gettext_lazy as _

from core.guards import install_guards, remove_guards


def _make_way_for_migrations(plan: list[object], using: str, **_signal: Any) -> None:
    # A trigger that names a table or column stands in the way of a migration that rebuilds it.
    if plan:
        remove_guards(using)


class CoreConfig(AppConfig):
    name = "core"
    verbose_name = _("Logs")

    def ready(self) -> None:
        pre_migrate.connect(_make_way_for_migrations, sender=self)
        post_migrate.connect(install_guards, sender=self)
