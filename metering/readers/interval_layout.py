"""Which column of an interval file is what."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from django.utils.translation import gettext as _

from contracts.models import Connection
from core.errors import Refused
from core.tables import Ambiguous, ReadOptions, Table
from core.tables.dates import looks_like_date
from core.tables.faults import shown
from core.tables.headers import squashed
from core.tables.known import KnownExport, recognise
from core.tables.numbers import looks_like_number
from core.tables.timeline import Timeline, is_time_title
from metering.readers.connections import EAN_IN_TEXT, Connections, is_ean_title
from metering.readers.meanings import FEED_IN, OFFTAKE, Meaning, meaning, unit_in

KNOWN_EXPORTS = (
    KnownExport("Kwartier", ("start", "offtake"), ReadOptions(values="volumes")),
    KnownExport("SlimmeMeterPortal", ("datum_tijd", "levering_normaal"), ReadOptions(stamps="end", values="volumes")),
    KnownExport("SlimmeMeterPortal", ("datum_tijd", "levering_gas"), ReadOptions(stamps="end", values="volumes")),
    KnownExport("HomeWizard", ("time", "Import T1 kWh"), ReadOptions(values="positions")),
    KnownExport("HomeWizard", ("time", "Total gas used"), ReadOptions(values="positions")),
    KnownExport(
        "DSMR-reader", ("Hour Start", "Electricity 1 (Dutch Users: Low Tariff)"), ReadOptions(values="volumes")
    ),
    KnownExport("Fluvius", ("Register", "Volume", "Validatiestatus"), ReadOptions(values="volumes", date_order="dmy")),
)

_REGISTER_TITLES = ("register", "telwerk", "richting", "energierichting", "direction", "kanaal", "channel", "obis")
_KIND_TITLES = ("type", "soort", "meetsoort", "tarief", "tariff", "omschrijving", "description")
_UNIT_TITLES = ("eenheid", "meeteenheid", "unit", "uom")
_STATUS_TITLES = ("status", "validatiestatus", "validationstatus", "kwaliteit", "quality")


def header_score(cells: Sequence[str]) -> int:
    titles = [cell for cell in cells if cell]
    if len(cells) < 2 or any(looks_like_date(title) for title in titles):
        return 0
    times = any(is_time_title(title) for title in titles)
    known = sum(
        meaning(title).is_value or is_ean_title(title) or squashed(title) in _REGISTER_TITLES for title in titles
    )
    if len(titles) < 2 and cells[0]:
        return 0
    return 10_000 * times + 100 * min(known, 99) + min(len(titles), 99) if times or known else 0


@dataclass(frozen=True)
class ValueColumn:
    index: int
    title: str
    meaning: Meaning
    # Set where the column, not the row, names the connection.
    connection: Connection | None = None
    # The user picked it, so it needs no recognising.
    chosen: bool = False


class Layout:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.source = recognise(table, KNOWN_EXPORTS)
        self.connections = Connections(table)
        self.timeline = Timeline(table)
        if not self.timeline.has_times:
            raise Refused(table.faults.place(_("the rows have dates but no times. Are these meter readings?")))
        self.sample = list(table.sample(500))
        self.unit_column, self.status_column = self._titled(_UNIT_TITLES), self._titled(_STATUS_TITLES)
        self.register_columns = self._register_columns()
        taken = {*self.timeline.indexes, *self.register_columns, self.connections.column}
        taken |= {self.unit_column, self.status_column}
        self.free = [
            ValueColumn(index, title, meaning(title))
            for index, title in enumerate(table.header.cells)
            if title and index not in taken
        ]
        self.per_connection = self._per_connection()
        self._plans: dict[bool, list[ValueColumn]] = {}
        if not self.per_connection and self.connections.column is None:
            if not self.connections.chosen and not any(column.meaning.is_value for column in self.free):
                # Which column is the first question; it also tells the user that columns can be connections.
                self.columns(gas=False)
            self.connections.only()

    def _titled(self, titles: Sequence[str]) -> int | None:
        return next((index for index, cell in enumerate(self.table.header.cells) if squashed(cell) in titles), None)

    def _register_columns(self) -> list[int]:
        """Columns that say per row what was measured."""

        def tells(index: int) -> bool:
            return any((said := meaning(cells[index])).direction or said.tariff for cells in self.sample)

        titles = [squashed(cell) for cell in self.table.header.cells]
        return [
            index for index, title in enumerate(titles) if title in (*_REGISTER_TITLES, *_KIND_TITLES) and tells(index)
        ]

    def _named(self, title: str) -> ValueColumn:
        found = [column for column in self.free if squashed(column.title) == squashed(title)]
        found = [column for column in found if column.title == title] or found
        if len(found) != 1:
            cause = _("there is not exactly one column “%(column)s”. The file has: %(columns)s.")
            titles = ", ".join(shown(column.title) for column in self.free[:30])
            raise Refused(self.table.faults.place(cause % {"column": shown(title), "columns": titles}))
        return found[0]

    def _chosen(self, title: str, direction: str, connection: Connection | None = None) -> ValueColumn:
        column = self._named(title)
        return ValueColumn(column.index, column.title, replace(column.meaning, direction=direction), connection, True)

    def _per_connection(self) -> list[ValueColumn]:
        found = []
        for assignment in self.table.options.columns:
            title, _equals, target = assignment.rpartition("=")
            ean, _colon, direction = (part.strip() for part in target.partition(":"))
            if not title or direction not in ("", OFFTAKE, FEED_IN):
                raise Refused(_("“%(value)s” is not HEADER=EAN or HEADER=EAN:feed_in.") % {"value": shown(assignment)})
            direction = direction or meaning(title).direction or OFFTAKE
            found.append(self._chosen(title.strip(), direction, self.connections.named(ean)))
        if not found and self.connections.column is None:
            for column in self.free:
                if (named := EAN_IN_TEXT.search(column.title)) and not column.meaning.is_other:
                    said = replace(column.meaning, direction=column.meaning.direction or OFFTAKE)
                    found.append(ValueColumn(column.index, column.title, said, self.connections.named(named[0])))
        self._note(found)
        return found

    def columns(self, *, gas: bool) -> list[ValueColumn]:
        """The columns that hold a row's values, for a connection of this commodity."""
        if gas not in self._plans:
            self._plans[gas] = self._plan(gas=gas)
            self._note(self._plans[gas])
        return self._plans[gas]

    def _plan(self, *, gas: bool) -> list[ValueColumn]:
        options = self.table.options
        wanted = {OFFTAKE: options.offtake_column, FEED_IN: options.feed_in_column}
        plan = [self._chosen(title, direction) for direction, title in wanted.items() if title]
        values = [column for column in self.free if column.meaning.is_value and not _among(column, plan)]
        values = [column for column in values if column.meaning.is_gas == gas] or values
        if self.register_columns and not plan and len(values) == 1:
            return values
        for direction in (OFFTAKE, FEED_IN):
            if not wanted[direction]:
                plan += self._best([column for column in values if column.meaning.direction == direction], direction)
        if gas and not plan and len(values) == 1:
            return [replace(values[0], meaning=replace(values[0].meaning, direction=OFFTAKE))]
        if not plan:
            numeric = [column.title for column in self.free if self._is_numeric(column)]
            if not numeric:
                raise Refused(self.table.faults.place(_("no column holds volumes.")))
            question = _("which column is the offtake? For a column per connection, use --column HEADER=EAN instead.")
            raise Ambiguous(self.table.faults.place(question), "offtake_column", numeric)
        return plan

    def _is_numeric(self, column: ValueColumn) -> bool:
        return any(looks_like_number(cells[column.index]) for cells in self.sample)

    def _best(self, columns: list[ValueColumn], direction: str) -> list[ValueColumn]:
        """One column, or one per register. Volumes go before positions and power, and a total before its parts."""

        def rank(column: ValueColumn) -> tuple[bool, bool]:
            return not column.meaning.is_power, not column.meaning.is_position

        best = [column for column in columns if rank(column) == max(map(rank, columns))]
        whole = [column for column in best if column.meaning.tariff in ("", "single")]
        if len(whole) == 1 and self._is_numeric(whole[0]):
            return whole
        if len({column.meaning.tariff for column in best}) < len(best) or len(whole) > 1:
            question = _("more than one column could be meant. For a column per connection, use --column HEADER=EAN.")
            raise Ambiguous(self.table.faults.place(question), f"{direction}_column", [column.title for column in best])
        return best

    def unit(self, column: ValueColumn, *, gas: bool) -> str:
        """A title that names energy but no unit means kWh or Nm³; any other must say, or be told."""
        above = {unit for cells in self.table.header.titles for cell in cells if (unit := unit_in(cell))}
        unit = self.table.options.unit or column.meaning.unit or (above.pop() if len(above) == 1 else "")
        if unit:
            return unit
        if gas or (column.meaning.is_gas and not column.chosen):
            return "m3"
        if column.meaning.is_power or not meaning(column.title).direction:
            question = self.table.faults.place(_("the file does not give the unit."), column=column.title)
            raise Ambiguous(question, "unit")
        return "kWh"

    def _note(self, columns: list[ValueColumn]) -> None:
        for column in columns[:20]:
            what = {OFFTAKE: _("offtake"), FEED_IN: _("feed-in")}.get(column.meaning.direction, _("volume"))
            meant = f"{what} · {column.connection}" if column.connection else what
            self.table.note(_("Column “%(column)s”: %(meaning)s.") % {"column": shown(column.title), "meaning": meant})
        if columns and (unused := [shown(column.title) for column in self.free if not _among(column, columns)]):
            self.table.note(_("Not used: %(columns)s.") % {"columns": ", ".join(unused[:30])})


def _among(column: ValueColumn, columns: list[ValueColumn]) -> bool:
    return any(column.index == other.index for other in columns)
