"""Which connection a file's rows belong to."""

import re

from django.utils.translation import gettext as _

from contracts.models import Connection
from core.errors import Refused
from core.tables import Ambiguous, Row, Table
from core.tables.faults import BadCell
from core.tables.headers import squashed
from core.tables.row import parse_ean

_EAN_TITLE = re.compile(r"(?:aansluit(?:ing)?|connection)?ean(?:18)?(?:code|nummer|number|nr|id)?(?:aansluiting)?")
_LOOSE_TITLES = ("aansluiting", "connection", "aansluitnummer", "connectionid", "meteringpoint", "gsrn")
EAN_IN_TEXT = re.compile(r"(?<![0-9])[0-9]{18}(?![0-9])")


def is_ean_title(title: str) -> bool:
    return bool(_EAN_TITLE.fullmatch(squashed(title))) or squashed(title) in _LOOSE_TITLES


def ean_column(table: Table) -> int | None:
    """A column that is called EAN, or one whose title may mean that and which holds long numbers."""
    titles = [squashed(title) for title in table.header.cells]
    for index, title in enumerate(titles):
        if _EAN_TITLE.fullmatch(title) or re.fullmatch(r"(?i)ean\W*\(.*\)", table.header.cells[index]):
            return index
    first = next(table.sample(1), [])
    for index, cell in enumerate(first[: len(titles)]):
        if titles[index] in _LOOSE_TITLES and re.fullmatch(r"[\d\s.,E+]{8,}", cell):
            return index
    return None


class Connections:
    """Looks connections up by EAN: from a row, from the option, or from the lines above the header."""

    def __init__(self, table: Table) -> None:
        self.table, self.column = table, ean_column(table)
        self.by_id: dict[int, Connection] = {}
        self._by_cell: dict[str, Connection | str] = {}
        self._all: dict[str, Connection] | None = None
        self._reported: set[str] = set()
        self.chosen: Connection | None = None
        self.chosen = self.named(table.options.ean) if table.options.ean else None

    def named(self, ean: str) -> Connection:
        """For an EAN that is no cell of a row, so has no place to report."""
        try:
            return self.parse(ean)
        except BadCell as fault:
            raise Refused(self.table.faults.place(str(fault))) from None

    def parse(self, cell: str) -> Connection:
        if (found := self._by_cell.get(cell)) is None:
            try:
                found = self._find(parse_ean(cell))
                self.by_id[found.pk] = found
            except BadCell as fault:
                found = str(fault)
            self._by_cell[cell] = found
        if isinstance(found, str):
            raise BadCell(found)
        return found

    def _find(self, ean: str) -> Connection:
        if self.chosen and ean != self.chosen.ean:
            raise BadCell(_("the file is for EAN %(ean)s, not %(chosen)s.") % {"ean": ean, "chosen": self.chosen.ean})
        if self._all is None and len(self._by_cell) > 20:
            self._all = {connection.ean: connection for connection in Connection.objects.all()}
        found = Connection.objects.filter(ean=ean).first() if self._all is None else self._all.get(ean)
        if found is None:
            raise BadCell(_("no connection has EAN %(ean)s.") % {"ean": ean})
        return found

    def only(self) -> Connection:
        """For a file without an EAN in its rows."""
        titles = {ean for cells in self.table.header.titles for cell in cells for ean in EAN_IN_TEXT.findall(cell)}
        if len(titles) == 1:
            self.chosen = self.named(titles.pop())
        if self.chosen is None:
            raise Ambiguous(self.table.faults.place(_("the file does not say which connection it is for.")), "ean")
        return self.chosen

    def of(self, row: Row) -> Connection | None:
        """None after recording a fault. A wrong EAN is reported once, not for each of its rows."""
        if self.column is None or (self.chosen and not row.cell(self.column)):
            return self.chosen
        cell = row.cell(self.column)
        if cell in self._reported:
            return None
        connection = row.read(self.column, self.parse, required=True)
        if connection is None and cell:
            self._reported.add(cell)
        return connection
