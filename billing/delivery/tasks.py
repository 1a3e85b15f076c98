from celery import shared_task

from billing.delivery import sending

# A round queues no more than this, so that a long outbox does not fill the broker with repeats.
_PER_ROUND = 500


@shared_task
def send_mail(mail_id: int) -> None:
    sending.deliver(mail_id)


@shared_task
def send_due_mail() -> None:
    """Retries, and mail whose task was lost."""
    sending.fail_interrupted()
    for mail_id in list(sending.due_mail().order_by("attempt_at").values_list("pk", flat=True)[:_PER_ROUND]):
        send_mail.delay(mail_id)
