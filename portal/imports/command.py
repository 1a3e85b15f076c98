"""What the import commands share: their options, and how they report."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from core import formats
from core.commands import KwartierCommand
from core.tables.options import CHOICES
from portal.imports.jobs import Report
from portal.imports.kinds import KINDS
from portal.imports.run import import_file

_HELP = {
    "encoding": "of a text file, such as cp850",
    "sheet": "the worksheet to read",
    "decimal": "the decimal mark",
    "date_order": "day or month first",
    "clock": "of times without an offset; lenient leaves out rows in the hour that spring skips",
    "stamps": "whether a time is the start or the end of its interval",
    "interval": "how long a row lasts",
    "values": "volumes per interval, or meter positions",
    "unit": "of the values",
    "price_unit": "euros per MWh or per kWh, or cents per kWh",
    "ean": "the connection, for a file that names none",
    "register": "for a file that names none",
    "category": "for a file that names none",
    "time_column": "the title of the column with times",
    "offtake_column": "the title of the column with offtake",
    "feed_in_column": "the title of the column with feed-in",
    "price_column": "the title of the column with prices",
}
_LISTED_FINDINGS = 50


class ImportCommand(KwartierCommand):
    # With more than one, --series chooses.
    kinds: tuple[str, ...] = ()

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        if len(self.kinds) > 1:
            parser.add_argument("--series", required=True, choices=self.kinds)
        parser.add_argument("--dry-run", action="store_true", help="show what would happen, and store nothing")
        parser.add_argument("--mapping", default="", metavar="NAME", help="use the options saved under this name")
        parser.add_argument("--save-mapping", default="", metavar="NAME", help="save the options under this name")
        group = parser.add_argument_group("for a file that leaves it open")
        for name in self._option_names():
            if name == "columns":
                what = "a column that is one connection's offtake or feed-in; repeat it for each"
                group.add_argument("--column", dest=name, action="append", metavar="HEADER=EAN[:feed_in]", help=what)
            else:
                values = "|".join(CHOICES.get(name, ())) or "TEXT"
                group.add_argument("--" + name.replace("_", "-"), metavar=values, help=_HELP[name])

    def _option_names(self) -> list[str]:
        return list(dict.fromkeys(name for kind in self.kinds for name in KINDS[kind].options))

    def handle(self, *, file: Path, dry_run: bool, mapping: str, save_mapping: str, **options: Any) -> None:
        with self.progress(Path(file).name) as progress:
            report = import_file(
                kind=options.get("series", self.kinds[0]),
                file=file,
                by=None,
                options={name: options[name] for name in self._option_names()},
                mapping=mapping,
                save_as=save_mapping,
                dry_run=dry_run,
                progress=progress,
            )
        self.report(report)

    def report(self, report: Report) -> None:
        entry, write = report.entry, self.stdout.write
        for note in report.notes:
            write(note)
        if entry.first_date:
            write(f"Period: {entry.first_date} to {entry.last_date}")
        for label, total in report.totals:
            write(f"{label}: {formats.number(total)}")
        write(f"Values: {entry.new:,} new, {entry.revised:,} revised, {entry.unchanged:,} unchanged")
        for finding in report.findings[:_LISTED_FINDINGS]:
            write(self.style.WARNING(f"Warning: {finding}"))
        if (more := len(report.findings) - _LISTED_FINDINGS) > 0:
            write(self.style.WARNING(f"And {more:,} more warnings."))
        if report.is_preview:
            write(f"Issued invoices that the next run would correct: {len(report.corrections):,}")
            for invoice in report.corrections:
                write(f"  {invoice.number}  {invoice.customer}")
            write("Dry run: nothing was stored.")
        else:
            write(f"Stored as import {entry.pk}." if entry.pk else "This file was imported before; nothing changed.")
