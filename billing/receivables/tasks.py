from celery import shared_task

from billing.receivables.models import ReminderStep
from billing.receivables.operations.reminders import send_reminders


@shared_task
def send_automatic_reminders() -> None:
    if ReminderStep.objects.filter(is_active=True, is_automatic=True).exists():
        send_reminders(by=None, automatic_only=True)
