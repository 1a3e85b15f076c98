from typing import Any

from billing.delivery import sending
from billing.delivery.models import Mail
from core.commands import KwartierCommand


class Command(KwartierCommand):
    help = "Send the mail that is due, in this process. With Redis, a periodic job does this every minute."

    def handle(self, *args: Any, **options: Any) -> None:
        sending.fail_interrupted()
        due = list(sending.due_mail().order_by("pk").values_list("pk", flat=True))
        with self.progress("Sending") as progress:
            for done, mail_id in enumerate(due, 1):
                sending.deliver(mail_id)
                progress(done, len(due))
        waiting, failed = (
            Mail.objects.filter(status=each).count() for each in (Mail.Status.QUEUED, Mail.Status.FAILED)
        )
        self.stdout.write(f"Tried {len(due)}. In the outbox now: {waiting} waiting, {failed} failed.")
