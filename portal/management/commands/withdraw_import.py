from argparse import ArgumentParser
from typing import Any

from core.commands import KwartierCommand
from core.errors import Refused
from core.models import Import
from portal.imports.run import withdraw_import


class Command(KwartierCommand):
    help = "Withdraw an import, which brings back the values before it."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("number", type=int, help="as list_imports shows it")
        parser.add_argument("--reason", default="")

    def handle(self, *, number: int, reason: str, **options: Any) -> None:
        entry = Import.objects.filter(pk=number).first()
        if entry is None:
            raise Refused(f"There is no import {number}. See list_imports.")
        withdrawal = withdraw_import(entry=entry, by=None, reason=reason)
        self.stdout.write(f"Withdrew import {number}, {entry}: {withdrawal.revised:,} values changed.")
