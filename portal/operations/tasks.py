from celery import shared_task
from django.core.management import call_command

from portal.operations.books import check_books_and_alert


# Acknowledged at the start: it can outlast the time after which Redis delivers a task again.
@shared_task(acks_late=False)
def check_books() -> None:
    check_books_and_alert()


@shared_task
def clear_sessions() -> None:
    call_command("clearsessions")
