from celery import shared_task
from django.utils import timezone

from contracts.operations import notice
from contracts.operations.procurement import update_indices


@shared_task
def renew_contracts() -> None:
    notice.renew_contracts(today=timezone.localdate())


@shared_task
def fix_due_indices() -> None:
    update_indices(today=timezone.localdate())
