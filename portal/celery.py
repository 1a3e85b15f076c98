import os
from typing import Any

import django
from celery import Celery, signals

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")

app = Celery("kwartier")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()


@signals.setup_logging.connect
def _keep_djangos_logging(**_signal: Any) -> None:
    """Celery leaves the logging alone once this signal has a receiver."""


@signals.worker_init.connect
@signals.beat_init.connect
def _refuse_unfit_start(**_signal: Any) -> None:
    django.setup()
    from portal.operations.startup import refuse_unfit_start

    refuse_unfit_start()
