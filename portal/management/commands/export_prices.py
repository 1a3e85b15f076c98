from argparse import ArgumentParser
from collections.abc import Callable
from typing import Any

from core.commands import KwartierCommand
from core.exports import Rows, csv_lines
from market.queries.prices import futures_rows, gas_price_rows, power_price_rows

_SERIES: dict[str, tuple[tuple[str, ...], Callable[[], Rows]]] = {
    "power": (("start", "price"), power_price_rows),
    "gas": (("date", "price"), gas_price_rows),
    "futures": (("date", "product", "year", "price"), futures_rows),
}


class Command(KwartierCommand):
    help = "Write the current prices as CSV, in €/MWh."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--series", required=True, choices=_SERIES)

    def handle(self, *, series: str, **options: Any) -> None:
        header, rows = _SERIES[series]
        for line in csv_lines(header, rows()):
            self.stdout.write(line)
