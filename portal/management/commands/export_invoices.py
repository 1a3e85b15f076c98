import json
from argparse import ArgumentParser
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from billing.queries.export import DOCUMENT_FIELDS, LINE_FIELDS, exported_invoices
from core.commands import KwartierCommand
from core.exports import csv_lines

_NUMBERS = {"net", "vat", "total", "quantity", "unit_price", "amount", "vat_rate"}


class Command(KwartierCommand):
    help = "Write all issued documents to standard output. CSV has a row per line."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--format", choices=["json", "csv"], default="json")

    def handle(self, *args: Any, **options: Any) -> None:
        for text in _json() if options["format"] == "json" else _csv():
            self.stdout.write(text, ending="")


def _json() -> Iterator[str]:
    yield "["
    for position, document in enumerate(exported_invoices()):
        yield (",\n " if position else "") + json.dumps(document)
    yield "]\n"


def _csv() -> Iterator[str]:
    header = [*DOCUMENT_FIELDS, *LINE_FIELDS]
    rows = ({**document, **line} for document in exported_invoices() for line in document["lines"])
    return csv_lines(
        header, ([Decimal(row[name]) if name in _NUMBERS else row[name] for name in header] for row in rows)
    )
