"""A file's first rows, to choose its columns by."""

from collections import Counter
from contextlib import suppress
from itertools import islice
from typing import Any

from django.core.files.storage import default_storage

from core.errors import Refused
from core.tables import ReadOptions, open_file
from core.tables.faults import shown
from core.tables.grids import candidate_grids
from portal.office.models import Upload

_ROWS_READ, _ROWS_SHOWN, _MOST_COLUMNS = 60, 6, 40

Rows = list[list[str]]


def first_rows(upload: Upload) -> dict[str, Any]:
    """Empty for a file that is no table, or cannot be read: the preview itself says why."""
    tables: list[Rows] = []
    with suppress(Refused), default_storage.open(upload.stored_name) as kept, open_file(kept, upload.file_name) as file:
        if file.parts[0].head().lstrip(b"\xef\xbb\xbf \t\r\n").startswith((b"{", b"<", b"[")):
            return {}
        for grid in candidate_grids(file.parts[0], ReadOptions.from_dict(upload.options)):
            with suppress(Refused):
                tables.append(_table([cells for _number, cells in islice(grid.rows(), _ROWS_READ)]))
    rows = max(tables, key=lambda table: len(table[0]) if table else 0, default=[])
    if not rows or len(rows[0]) < 2:
        return {}
    return {
        "titles": [title for title in rows[0] if title and title.isprintable() and len(title) <= 200],
        "rows": [[shown(cell) for cell in row[:_MOST_COLUMNS]] for row in rows],
    }


def _table(rows: Rows) -> Rows:
    """From the first row that is filled like most are, which skips any lines of title above the header."""
    widths = [sum(map(bool, row)) for row in rows]
    if not any(widths):
        return []
    usual = Counter(width for width in widths if width).most_common(1)[0][0]
    start = next(position for position, width in enumerate(widths) if width >= usual)
    return rows[start : start + _ROWS_SHOWN]
