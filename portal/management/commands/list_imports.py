from argparse import ArgumentParser
from typing import Any

from django.utils import timezone

from core.commands import KwartierCommand
from core.models import Import


class Command(KwartierCommand):
    help = "Show the latest entries of the import log."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--kind", choices=Import.Kind.values)
        parser.add_argument("--last", type=int, default=30, metavar="COUNT")

    def handle(self, *, kind: str | None, last: int, **options: Any) -> None:
        entries = Import.objects.filter(kind=kind) if kind else Import.objects.all()
        for entry in entries[: max(last, 0)]:
            name = f"{entry} of {entry.withdraws_id}" if entry.withdraws_id else str(entry)
            self.stdout.write(
                f"{entry.pk:>6}  {timezone.localtime(entry.imported_at):%Y-%m-%d %H:%M}  {entry.kind:<9}  {name}: "
                f"{entry.new:,} new, {entry.revised:,} revised{' (withdrawn)' if entry.withdrawn_at else ''}"
            )
