from argparse import ArgumentParser
from datetime import date
from typing import Any

from django.utils import timezone

from core.commands import KwartierCommand
from market.operations.fetching import fetch_missing_prices


class Command(KwartierCommand):
    help = "Fetch the day-ahead prices that are missing from ENTSO-E, through tomorrow."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--since", type=date.fromisoformat, metavar="YYYY-MM-DD", help="the first day to look at")

    def handle(self, *, since: date | None, **options: Any) -> None:
        missing = fetch_missing_prices(today=timezone.localdate(), since=since)
        if missing:
            self.stdout.write(f"Days still without prices: {len(missing)}, from {missing[0]} to {missing[-1]}.")
        else:
            self.stdout.write("Prices are complete through tomorrow.")
