from typing import Any

from django.core.management import CommandError

from billing.models import Invoice
from billing.verification import verify_invoices
from core.commands import KwartierCommand


class Command(KwartierCommand):
    help = "Recompute every issued document from its recorded inputs, and report any difference."

    def handle(self, *args: Any, **options: Any) -> None:
        faults = 0
        with self.progress("Recomputing") as progress:
            for fault in verify_invoices(progress):
                faults += 1
                self.stdout.write(fault)
        if faults:
            raise CommandError(f"{faults} differences found.")
        self.stdout.write(f"{Invoice.objects.issued().count()} documents recomputed, no differences.")
