"""`/healthz` says that the process lives, and `/readyz` that it can reach what it needs."""

import logging
from collections.abc import Callable

from django.conf import settings
from django.core.files.storage import default_storage
from django.db import connection
from django.http import HttpRequest, HttpResponseBase, JsonResponse
from kombu.exceptions import OperationalError as BrokerError

from portal.celery import app

logger = logging.getLogger(__name__)


class HealthMiddleware:
    """Answers ahead of the checks on host name and HTTPS, because a probe comes by address, over plain HTTP."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        path = request.path_info.rstrip("/")
        if path not in ("/healthz", "/readyz"):
            return self.get_response(request)
        parts = readiness() if path == "/readyz" else {}
        is_well = all(parts.values())
        return JsonResponse({"ok": is_well, **parts}, status=200 if is_well else 503, headers=_NOT_CACHED)


_NOT_CACHED = {"Cache-Control": "no-store"}


def readiness() -> dict[str, bool]:
    """Causes go to the log only: anyone may ask."""
    parts = {"database": _works("database", _ask_database), "storage": _works("storage", _ask_storage)}
    if not settings.CELERY_TASK_ALWAYS_EAGER:
        parts["queue"] = broker_answers()
    return parts


def broker_answers() -> bool:
    return _works("queue", _ask_broker)


def served_queues() -> set[str]:
    """The queues that some worker is taking tasks from."""
    try:
        workers = app.control.inspect(timeout=2).active_queues() or {}
    except BrokerError:
        return set()
    return {queue["name"] for queues in workers.values() for queue in queues}


def _works(part: str, ask: Callable[[], None]) -> bool:
    try:
        ask()
    except Exception as error:
        logger.warning("The %s cannot be reached: %s", part, error)
        return False
    return True


def _ask_database() -> None:
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1 FROM django_migrations LIMIT 1")


def _ask_storage() -> None:
    default_storage.exists("readyz")


def _ask_broker() -> None:
    with app.connection_for_write() as broker:
        broker.ensure_connection(max_retries=0)
