from argparse import ArgumentParser
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from django.core.management import CommandError
from django.utils import timezone

from billing.receivables.operations.batches import COLLECT_DAYS_AHEAD, create_collections, create_payout
from core.commands import KwartierCommand


class Command(KwartierCommand):
    help = "Make SEPA batches, of direct debits that fall due or of payouts, and write the files for the bank."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("kind", choices=["collections", "payouts"])
        parser.add_argument("folder", type=Path, help="where the files go")
        through = f"collect what is due through this day; by default {COLLECT_DAYS_AHEAD} days from today"
        parser.add_argument("--through", type=date.fromisoformat, metavar="YYYY-MM-DD", help=through)

    def handle(self, *, kind: str, folder: Path, through: date | None, **options: Any) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise CommandError(f"{folder} cannot be made: {error.strerror}.") from error
        if kind == "collections":
            through = through or timezone.localdate() + timedelta(COLLECT_DAYS_AHEAD)
            batches = create_collections(through=through, by=None)
        else:
            batches = [batch] if (batch := create_payout(by=None)) else []
        for batch in batches:
            path = Path(folder) / f"{batch.reference}.xml"
            try:
                path.write_bytes(batch.xml)
            except OSError as error:
                advice = "The batches are made: download them in the back office."
                raise CommandError(f"{path} cannot be written: {error.strerror}. {advice}") from error
            self.stdout.write(f"{path}: {batch.count} payments, € {batch.total}, on {batch.execution_date}")
        if not batches:
            self.stdout.write("Nothing is due.")
