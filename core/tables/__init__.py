"""The one reader behind every import of a table.

    with open_file(path) as file, open_table(file, [Column("ean", "ean code", required=True), …]) as table:
        for row in table:
            ean, day = row.ean("ean"), row.date("date", required=True)
            if ean and day:
                …

A cell that cannot be read gives None and is recorded. Leaving the block refuses the file with all its faults.
"""

from core.tables.faults import Ambiguous, Faults
from core.tables.files import File, FileLike, open_file
from core.tables.headers import Column
from core.tables.options import ReadOptions
from core.tables.row import Row
from core.tables.table import Table, open_table

__all__ = [
    "Ambiguous",
    "Column",
    "Faults",
    "File",
    "FileLike",
    "ReadOptions",
    "Row",
    "Table",
    "open_file",
    "open_table",
]
