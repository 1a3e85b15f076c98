"""Plain lines of a text file, many at a time as arrays. Whatever is not plain is left to the row-by-row reader."""

import codecs
from collections.abc import Callable, Iterator

import numpy as np

from core.quarters import Mask
from core.series import Integers
from core.tables import limits
from core.tables.grids import Rows, TextGrid
from core.tables.table import Table

_CHUNK_BYTES = 4_000_000
_LONGEST_TEXT = 48
_NEWLINE, _RETURN, _QUOTE, _ZERO = b'\n\r"0'
_BYTE_MASKS = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_ASCII_BASED = {"utf-8", "utf-8-sig", "cp1252"}


class Lines:
    """Whole lines, cut into `width` fields. `plain` says which ones are still fit to be read in bulk."""

    def __init__(self, data: bytes, first_row: int, separator: str, width: int) -> None:
        self.data = data
        self.bytes = np.frombuffer(data + bytes(_LONGEST_TEXT + 8), np.uint8)
        self.ends = np.flatnonzero(self.bytes == _NEWLINE)
        self.starts = np.concatenate([[0], self.ends[:-1] + 1])
        self.rows = np.arange(first_row, first_row + len(self.ends))
        cuts = np.flatnonzero(self.bytes == ord(separator))
        before = np.searchsorted(cuts, self.starts)
        self.plain: Mask = np.diff(before, append=len(cuts)) == width - 1
        cuts = np.concatenate([cuts, np.zeros(width, np.int64)])
        stops = self.ends - (self.bytes[self.ends - 1] == _RETURN)
        self._edges = [self.starts - 1, *(cuts[before + field] for field in range(width - 1)), stops]

    def _field(self, field: int, longest: int) -> tuple[Integers, Integers]:
        starts = self._edges[field] + 1
        lengths = self._edges[field + 1] - starts
        self.plain &= lengths <= longest
        return starts, lengths * self.plain

    def lookup(self, field: int, convert: Callable[[bytes], tuple[int, ...] | None], size: int) -> Integers:
        """A row of `size` numbers per line. `convert` is asked once per distinct text; None makes a line not plain."""
        starts, lengths = self._field(field, _LONGEST_TEXT)
        eights = np.ndarray(len(self.bytes) - 7, "<u8", self.bytes, strides=(1,))
        pieces = [
            eights[starts + offset] & _BYTE_MASKS[np.clip(lengths - offset, 0, 8)]
            for offset in range(0, int(lengths.max()), 8)
        ]
        digest = lengths.astype(np.uint64)
        for piece in pieces:
            digest = (digest ^ piece) * _MIXER
            digest ^= digest >> np.uint64(29)
        distinct, which = np.unique(digest, return_inverse=True)
        examples = np.zeros(len(distinct), np.int64)
        examples[which] = np.arange(len(which))
        # Two texts with one digest must not be taken for each other.
        for piece in (lengths, *pieces):
            self.plain &= piece == piece[examples][which]
        places = zip(starts[examples].tolist(), lengths[examples].tolist(), strict=True)
        results = [convert(self.data[start : start + length]) for start, length in places]
        self.plain &= np.array([result is not None for result in results])[which]
        return np.array([result or (0,) * size for result in results], np.int64)[which]

    def millionths(self, field: int, mark: str) -> tuple[Integers, Mask]:
        """Digits with at most one decimal mark and six decimals, exactly; and which fields are empty."""
        starts, lengths = self._field(field, 12)
        lengths8 = lengths.astype(np.int8)
        value = np.zeros(len(starts), np.int64)
        marks, mark_place = np.zeros_like(lengths8), lengths8 - 1
        for place in range(int(lengths.max())):
            byte = self.bytes[starts + place]
            inside = lengths8 > place
            digit = byte - np.uint8(_ZERO)
            is_digit = inside & (digit < 10)
            is_mark = inside & (byte == ord(mark)) & (place > 0)
            self.plain &= is_digit | is_mark | ~inside
            marks += is_mark
            mark_place[is_mark] = place
            value = np.where(is_digit, value * 10 + digit, value)
        decimals = lengths8 - 1 - mark_place
        self.plain &= (marks <= 1) & (decimals <= 6)
        return value * (10 ** np.arange(6, -1, -1))[np.minimum(decimals, 6)], lengths == 0

    def text(self, line: int) -> bytes:
        return self.data[self.starts[line] : self.ends[line] + 1]


def can_read_in_bulk(table: Table) -> bool:
    grid = table.header.grid
    return isinstance(grid, TextGrid) and codecs.lookup(grid.encoding).name in _ASCII_BASED


def read_in_bulk(table: Table, parse: Callable[[Lines], Callable[[Mask], None]]) -> Rows:
    """Gives the rows that are left. `parse` reads fields, and gives a function that takes the lines which stay plain.

    The lines at the edges of a chunk and after an odd one are left too, so that the table sees its remarks and its
    last row in their context.
    """
    grid = table.header.grid
    assert isinstance(grid, TextGrid)
    row = 1
    for position, data in _chunks(grid):
        if not _has_a_row_per_line(data):
            yield from ((number, cells) for number, cells in grid.rows(table.progress) if number >= row)
            return
        lines = Lines(data, row, grid.separator, len(table.header.cells))
        row += len(lines.rows)
        limits.check_rows(table.name, row - 1 - table.header.row, table.max_rows)
        lines.plain &= lines.rows > table.header.row
        take = parse(lines)
        left = ~lines.plain | np.roll(~lines.plain, 1)
        left[[0, -1]] = True
        take(~left)
        for line in np.flatnonzero(left).tolist():
            yield int(lines.rows[line]), grid.cells(lines.text(line))
        table.progress(position, grid.part.size)


def _chunks(grid: TextGrid) -> Iterator[tuple[int, bytes]]:
    with grid.part.path.open("rb") as stream:
        while data := stream.read(_CHUNK_BYTES) + stream.readline(limits.LINE_CHARACTERS):
            at_end = stream.tell() == grid.part.size
            yield stream.tell(), data + b"\n" if at_end and not data.endswith(b"\n") else data


def _has_a_row_per_line(data: bytes) -> bool:
    """A quoted cell may hold a line break, and a lone carriage return is one."""
    lone_return = _RETURN in data and data.count(b"\r") != data.count(b"\r\n")
    return data.endswith(b"\n") and _QUOTE not in data and not lone_return
