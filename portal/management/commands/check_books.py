from typing import Any

from django.core.management import CommandError

from core.commands import KwartierCommand
from portal.operations.books import CHECKS, check_books


class Command(KwartierCommand):
    help = "Verify numbers, totals, replays, stored documents, open items and the GvO ledger. Exits 1 on a fault."

    def handle(self, *args: Any, **options: Any) -> None:
        with self.progress("Checking") as progress:
            check = check_books(on_fault=self.stdout.write, progress=progress)
        if check.fault_count:
            raise CommandError(f"Faults found: {check.fault_count}.")
        self.stdout.write(f"The books are in order: {', '.join(CHECKS)}.")
