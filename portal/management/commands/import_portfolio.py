from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from contracts.changes import NeedsCorrection
from contracts.dossier.parts import Change
from contracts.portfolio import import_portfolio
from core.commands import KwartierCommand
from core.errors import Refused


class Command(KwartierCommand):
    help = "Create or update customers, contracts and connections from a portfolio file."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--correct", action="store_true", help="accept changes that reprice invoiced days")
        parser.add_argument("--dry-run", action="store_true", help="show what would change, and store nothing")

    def handle(self, *, file: Path, correct: bool, dry_run: bool, **options: Any) -> None:
        try:
            result = import_portfolio(file, by=None, correct=correct, dry_run=dry_run)
        except NeedsCorrection as refusal:
            advice = "Give the change a later `changes_from`, or confirm it with --correct."
            raise Refused(*refusal.reasons, advice) from refusal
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
