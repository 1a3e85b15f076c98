from datetime import timedelta

from celery import shared_task
from django.conf import settings
from django.db import InterfaceError, OperationalError

from billing.operations import runs


# Only this task goes straight back on the queue when its process dies, since only this one counts its attempts.
@shared_task(
    autoretry_for=(OperationalError, InterfaceError), retry_backoff=True, max_retries=5, reject_on_worker_lost=True
)
def bill_customer(item_id: int) -> None:
    runs.process_item(item_id)


@shared_task
def resume_runs() -> None:
    runs.resume_stalled_runs(timedelta(seconds=settings.KWARTIER_RESUME_AFTER_SECONDS))


@shared_task
def start_monthly_run() -> None:
    runs.start_scheduled_run()
