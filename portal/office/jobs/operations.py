"""The record of background tasks that failed."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from celery import current_app
from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from core.audit import Actor, record
from core.errors import Refused
from portal.office.models import FailedJob

_LONGEST_ERROR, _LONGEST_TRACEBACK = 1_000, 20_000


def open_failures() -> QuerySet[FailedJob]:
    return FailedJob.objects.filter(closed_at=None)


def note_failure(
    sender: Any, exception: BaseException, args: Sequence[Any], kwargs: Mapping[str, Any], einfo: Any, **_others: Any
) -> None:
    """Receives Celery's `task_failure`, which is sent once a task has no retries left."""
    which = {"task": sender.name, "arguments": json.dumps([args, kwargs], sort_keys=True, default=str)}
    latest = {
        # PostgreSQL stores no NUL, and an error may quote a file.
        "error": f"{type(exception).__name__}: {exception}"[:_LONGEST_ERROR].replace("\0", ""),
        "traceback": str(einfo or "")[-_LONGEST_TRACEBACK:].replace("\0", ""),
        "failed_at": timezone.now(),
    }
    if not open_failures().filter(**which).update(times=F("times") + 1, **latest):
        FailedJob.objects.create(**which, **latest)


@transaction.atomic
def retry_job(*, job: FailedJob, by: Actor) -> None:
    """Every task is idempotent, so this is safe. If it fails again it is recorded anew."""
    current_app.loader.import_default_modules()
    if job.task not in current_app.tasks:
        raise Refused(_("This job no longer exists."))
    _close(job, gettext_noop("Retried a job"), by)
    args, kwargs = json.loads(job.arguments)
    transaction.on_commit(lambda: current_app.tasks[job.task].delay(*args, **kwargs))


@transaction.atomic
def dismiss_job(*, job: FailedJob, by: Actor) -> None:
    _close(job, gettext_noop("Dismissed a failed job"), by)


def _close(job: FailedJob, action: str, by: Actor) -> None:
    if not open_failures().filter(pk=job.pk).update(closed_at=timezone.now()):
        raise Refused(_("This job has already been dealt with."))
    record(action, job, by=by)
