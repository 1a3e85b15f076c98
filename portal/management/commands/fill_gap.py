from argparse import ArgumentParser
from datetime import date
from typing import Any

from core.commands import KwartierCommand
from core.periods import Period
from metering.operations.estimates import fill_period
from metering.queries.connections import connection_with_ean


class Command(KwartierCommand):
    help = "Fill what is missing in a connection's interval data with a marked estimate from comparable days."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("first", type=date.fromisoformat, help="the first day, as YYYY-MM-DD")
        parser.add_argument("last", type=date.fromisoformat, help="the last day")
        parser.add_argument("--ean", required=True)
        parser.add_argument("--reason", default="")

    def handle(self, *, first: date, last: date, ean: str, reason: str, **options: Any) -> None:
        period = Period.inclusive(first, last)
        entry = fill_period(connection=connection_with_ean(ean), period=period, by=None, reason=reason)
        self.stdout.write(f"Estimated {entry.new:,} intervals, stored as import {entry.pk}.")
