from argparse import ArgumentParser
from typing import Any

from django.db import transaction

from billing.receivables.operations.reminders import send_reminders
from core.commands import KwartierCommand


class Command(KwartierCommand):
    help = "Put every reminder that is due in the outbox. Import the latest bank statement first."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--dry-run", action="store_true", help="show what would be sent, and send nothing")

    def handle(self, *, dry_run: bool, **options: Any) -> None:
        with transaction.atomic():
            mails = send_reminders(by=None)
            for mail in mails:
                self.stdout.write(f"{mail.customer.number}: {mail.subject}")
            transaction.set_rollback(dry_run)
        self.stdout.write("Dry run: nothing was sent." if dry_run else f"Reminders put in the outbox: {len(mails)}")
