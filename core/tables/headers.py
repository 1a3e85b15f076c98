"""Finding the header row, and which column is which."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice, zip_longest

from django.utils.translation import gettext as _

from core.errors import Refused
from core.tables.faults import Ambiguous, shown
from core.tables.files import Part
from core.tables.grids import Grid, candidate_grids
from core.tables.options import ReadOptions

_SEARCHED_ROWS = 60
_UNIT = re.compile(r"(?:eur|ct)?(?:[km]?wh?|kvarh?|n?m3)|eur|utc|cet")

# How much a row looks like the header that a reader wants; zero if not at all.
HeaderScore = Callable[[Sequence[str]], int]


@lru_cache(maxsize=4096)
def words(text: str) -> tuple[str, ...]:
    """In lower case, without accents or punctuation: "Afname_Dal (m³)" gives afname, dal, m3."""
    plain = unicodedata.normalize("NFKD", text[:300].replace("€", " eur ").replace("%", " percent ")).casefold()
    found = re.findall(r"[^\W_]+", "".join(letter for letter in plain if not unicodedata.combining(letter)))
    # Splitting titles at capitals makes "k Wh" of kWh, which must not pass for Wh.
    return tuple(re.sub(r"\b([km]?) ?w ?(h?)\b", r" \1w\2 ", " ".join(found)).split())


def squashed(text: str) -> str:
    return "".join(words(text))


class Column:
    """A column under its key or any synonym, whatever the case, accents, punctuation or a remark in brackets."""

    def __init__(self, key: str, *synonyms: str, required: bool = False) -> None:
        self.key, self.required = key, required
        self.names = {squashed(name) for name in (key, *synonyms)}


def match_columns(columns: Sequence[Column], header: Sequence[str]) -> dict[str, list[int]]:
    keys = {name: column.key for column in reversed(columns) for name in column.names}
    found: dict[str, list[int]] = {}
    for index, cell in enumerate(header):
        if key := keys.get(squashed(cell)) or keys.get(squashed(re.sub(r"\(.*?\)|\[.*?\]", "", cell[:300]))):
            found.setdefault(key, []).append(index)
    return found


@dataclass(frozen=True)
class Header:
    grid: Grid
    row: int
    cells: list[str]
    # The rows above it.
    titles: list[list[str]]


def find_header(part: Part, score: HeaderScore, options: ReadOptions, expected: str) -> Header:
    """The best-scoring row near the top, over all separators or worksheets."""
    found: list[tuple[int, Header]] = []
    first_row = ""
    for grid in candidate_grids(part, options):
        top = _top(grid)
        first_row = first_row or (grid.separator or ";").join(next((cells for _row, cells in top), []))
        scores = [score(cells) for _row, cells in top]
        if any(scores):
            index = scores.index(max(scores))
            row, cells = _with_units(top[index], top[index + 1 : index + 2])
            found.append((max(scores), Header(grid, row, cells, [above for _row, above in top[:index]])))
    if not found:
        raise Refused(
            _("%(file)s: no header row found. Expected are columns for %(expected)s. The file starts with “%(row)s”.")
            % {"file": part.name, "expected": expected, "row": shown(first_row)}
        )
    best = max(points for points, _header in found)
    headers = [header for points, header in found if points == best]
    if part.is_workbook and len(headers) > 1:
        question = _("%(file)s: more than one worksheet holds such a table.") % {"file": part.name}
        raise Ambiguous(question, "sheet", [header.grid.sheet for header in headers])
    return headers[0]


def _with_units(header: tuple[int, list[str]], below: list[tuple[int, list[str]]]) -> tuple[int, list[str]]:
    """A row of units under the titles is part of the header."""
    for row, cells in below:
        units = [cell.strip("-–=") for cell in cells]
        if all(_UNIT.fullmatch(squashed(cell)) for cell in units if cell):
            pairs = zip_longest(header[1], units, fillvalue="")
            return row, [f"{title} ({unit.strip('()[]')})" if unit else title for title, unit in pairs]
    return header


def _top(grid: Grid) -> list[tuple[int, list[str]]]:
    top: list[tuple[int, list[str]]] = []
    rows = ((number, cells) for number, cells in islice(grid.rows(), 10_000) if any(cells))
    top.extend(islice(rows, 1))
    # Under the wrong separator quotation marks need not pair up. Under the right one, reading the rows says so again.
    with suppress(Refused):
        top.extend(islice(rows, _SEARCHED_ROWS))
    return top
