from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from contracts.changes import NeedsCorrection
from contracts.dossier.parts import Change
from contracts.portfolio import import_portfolio
from core.commands import KwartierCommand
from core.errors import Refused
from core.tables.options import CHOICES, ReadOptions

_READ_OPTIONS = ("encoding", "sheet", "decimal", "date_order")


class Command(KwartierCommand):
    help = "Create or update customers, contracts and connections from a JSON file or a spreadsheet."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--correct", action="store_true", help="accept changes that reprice invoiced days")
        parser.add_argument("--dry-run", action="store_true", help="show what would change, and store nothing")
        for name in _READ_OPTIONS:
            flag = "--" + name.replace("_", "-")
            parser.add_argument(flag, choices=CHOICES.get(name), help="for a spreadsheet that leaves this open")

    def handle(self, *, file: Path, correct: bool, dry_run: bool, **options: Any) -> None:
        reading = ReadOptions.from_dict({name: options[name] for name in _READ_OPTIONS})
        try:
            result = import_portfolio(file, by=None, correct=correct, dry_run=dry_run, options=reading)
        except NeedsCorrection as refusal:
            advice = "Give the change a later `changes_from`, or confirm it with --correct."
            raise Refused(*refusal.reasons, advice) from refusal
        for note in result.notes:
            self.stdout.write(note)
        for kind in ("customer", "contract", "connection"):
            self.stdout.write(
                f"{kind.capitalize()}s: {result.added[kind]} added, {result.changed[kind]} changed, "
                f"{result.unchanged[kind]} unchanged."
            )
        if dry_run:
            for change in result.changes:
                self.stdout.write(f"  {change.row._meta.verbose_name} {change.row}: {_describe(change)}")
            self.stdout.write("Dry run: nothing was stored.")


def _describe(change: Change) -> str:
    if change.before is None or change.after is None:
        return "added" if change.after else "removed"
    return ", ".join(f"{name} {_text(old)} -> {_text(new)}" for name, (old, new) in change.fields.items())


def _text(value: object) -> str:
    return "(empty)" if value in (None, "") else str(value)
