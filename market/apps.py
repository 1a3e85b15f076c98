from typing import Any

from django.apps import AppConfig
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _


def _seed(**_signal: Any) -> None:
    from market.seed import seed_reference_data

    executor = MigrationExecutor(connection)
    if not executor.migration_plan(executor.loader.graph.leaf_nodes()):
        seed_reference_data()


class MarketConfig(AppConfig):
    name = "market"
    verbose_name = _("Prices and taxes")

    def ready(self) -> None:
        post_migrate.connect(_seed, sender=self)
