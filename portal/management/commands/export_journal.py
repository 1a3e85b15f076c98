from argparse import ArgumentParser
from typing import Any

from billing.receivables.periods import named_period
from billing.receivables.queries.journal import COLUMNS, journal_rows
from core.commands import KwartierCommand
from core.exports import csv_lines


class Command(KwartierCommand):
    help = "Write the journal of a period to standard output, as CSV."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("period", help="a year, quarter or month: 2026, 2026-Q1 or 2026-03")
        parser.add_argument("--dutch", action="store_true", help="with semicolons and decimal commas, for Dutch Excel")

    def handle(self, *args: Any, **options: Any) -> None:
        rows = journal_rows(named_period(options["period"]))
        for text in csv_lines(COLUMNS, rows, dutch=options["dutch"]):
            self.stdout.write(text, ending="")
