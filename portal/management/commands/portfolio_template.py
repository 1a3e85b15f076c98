from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils import translation

from contracts.portfolio.template import portfolio_template
from core.commands import KwartierCommand
from core.errors import Refused


class Command(KwartierCommand):
    help = "Write an empty portfolio workbook, to fill in and give to import_portfolio."
    requires_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="a new .xlsx file")
        parser.add_argument("--language", choices=["nl", "en"], default="nl")

    def handle(self, *, file: Path, language: str, **options: Any) -> None:
        with translation.override(language):
            content = portfolio_template()
        try:
            with file.open("xb") as target:
                target.write(content)
        except OSError as error:
            raise Refused(f"{file} cannot be written: {error.strerror}.") from error
        self.stdout.write(f"Wrote {file}.")
