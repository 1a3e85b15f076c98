from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import call_command

from billing.models import Invoice
from core.commands import KwartierCommand
from portal.operations.backups import restore, restore_documents


class Command(KwartierCommand):
    help = "Restore a backup into an empty database, bring it up to this version and check the books."
    requires_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("path", type=Path)
        parser.add_argument(
            "--only-documents", action="store_true", help="put back missing or damaged files, and leave the database"
        )

    def handle(self, *, path: Path, only_documents: bool, **options: Any) -> None:
        with self.progress("Documents") as progress:
            if only_documents:
                self.stdout.write(f"Documents put back: {restore_documents(path, progress=progress)}.")
                return
            restore(path, progress=progress)
        call_command("migrate", verbosity=0, interactive=False)
        self.stdout.write("Restored.")
        if last := Invoice.objects.issued().order_by("sequence").last():
            self.stdout.write(f"The last invoice is {last}. Any later number that went out would be used again.")
        call_command("check_books", stdout=self.stdout)
