"""Exports that leave something unsaid in their header, which we know because we know the sender."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.utils.translation import gettext as _

from core.tables.headers import squashed
from core.tables.options import ReadOptions
from core.tables.table import Table


@dataclass(frozen=True)
class KnownExport:
    name: str
    # Titles that its header always has.
    titles: tuple[str, ...]
    options: ReadOptions


def recognise(table: Table, exports: Sequence[KnownExport]) -> str:
    """Fill in the options that the user left open. Gives the source: the export's name, or else the header itself."""
    titles = {squashed(cell) for cell in table.header.cells}
    for export in exports:
        if {squashed(title) for title in export.titles} <= titles:
            table.options = table.options.over(export.options)
            table.note(_("Recognised as the layout of %(name)s.") % {"name": export.name})
            return export.name
    return "; ".join(cell for cell in table.header.cells if cell)[:100]
