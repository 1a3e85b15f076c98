from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from contracts.models import Customer
from core.commands import KwartierCommand
from core.errors import Refused
from portal.operations.customer_export import export_customer


class Command(KwartierCommand):
    help = "Write all that is kept about a customer to a zip file: records as JSON, meter data as CSV, invoices as PDF."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("number", help="the customer number")
        parser.add_argument("path", type=Path, help="a new zip file")

    def handle(self, *, number: str, path: Path, **options: Any) -> None:
        if not (customer := Customer.objects.filter(number=number).first()):
            raise Refused(f"Unknown customer: {number}")
        with self.progress("Invoices") as progress:
            export_customer(customer=customer, path=path, by=None, progress=progress)
        self.stdout.write(f"The data of {customer} is in {path}.")
