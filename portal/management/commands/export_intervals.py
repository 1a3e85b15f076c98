from argparse import ArgumentParser
from typing import Any

from core.commands import KwartierCommand
from core.exports import csv_lines
from metering.queries.connections import connection_with_ean
from metering.queries.intervals import interval_rows


class Command(KwartierCommand):
    help = "Write a connection's current interval data as CSV."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--ean", required=True)

    def handle(self, *, ean: str, **options: Any) -> None:
        for line in csv_lines(("ean", "start", "offtake", "feed_in"), interval_rows(connection_with_ean(ean))):
            self.stdout.write(line)
