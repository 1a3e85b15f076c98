"""Reading an interval file's rows into the spool: plain lines in bulk, the rest one by one."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from django.utils.translation import gettext as _

from contracts.models import Connection
from core.money import rounded
from core.quarters import Mask
from core.tables import Row
from core.tables.bulk import Lines, can_read_in_bulk, read_in_bulk
from core.tables.faults import BadCell, shown
from core.tables.headers import words
from metering.months import UNKNOWN
from metering.readers.interval_layout import Layout, ValueColumn
from metering.readers.meanings import FEED_IN, OFFTAKE, Meaning, meaning, unit_in
from metering.readers.spool import ESTIMATE, POSITION, POWER, RECORD, Spool

# Millionths of a kWh, kW or Nm³ in one unit, as a power of ten.
_SCALES = {"Wh": 3, "kWh": 6, "MWh": 9, "W": 3, "kW": 6, "MW": 9, "m3": 6}
_CHANNELS = {"": 0, "single": 0, "normal": 1, "off_peak": 2}
_ESTIMATED = re.compile(r"\b(?:geschat|schatting|estimated?)\b")
_IDLE = ("geen verbruik", "no consumption")
_LARGEST = 10**18


@dataclass(frozen=True)
class _Target:
    """Where a column's values go."""

    direction: str
    channel: int
    scale: int
    flags: int


class RowReader:
    def __init__(self, layout: Layout, spool: Spool) -> None:
        self.layout, self.table, self.spool = layout, layout.table, spool
        self._targets: dict[tuple[int, bool, str, str], _Target | None] = {}

    def read(self) -> None:
        parse = self._bulk_parser()
        for row in self.table.data_rows(read_in_bulk(self.table, parse)) if parse else self.table:
            self._read_row(row)

    def _read_row(self, row: Row) -> None:
        layout = self.layout
        moment = layout.timeline.of(row)
        connection = None if layout.per_connection else layout.connections.of(row)
        status = "" if layout.status_column is None else " ".join(words(row.cell(layout.status_column)))
        register = " ".join(row.cell(index) for index in layout.register_columns)
        unit = "" if layout.unit_column is None else row.cell(layout.unit_column)
        records: dict[tuple[int, int, int], list[int]] = {}
        for column in layout.per_connection or (layout.columns(gas=connection.is_gas) if connection else ()):
            owner = column.connection or connection
            assert owner is not None
            key = (column.index, owner.is_gas, register, unit)
            if key not in self._targets:
                self._targets[key] = self._target(row, column, owner, register, unit)
            if target := self._targets[key]:
                value = self._value(row, column.index, target.scale)
                if value == UNKNOWN and status in _IDLE:
                    value = 0
                values = records.setdefault((owner.pk, target.channel, target.flags), [UNKNOWN, UNKNOWN])
                side = target.direction == FEED_IN
                if value != UNKNOWN:
                    values[side] = value + max(values[side], 0)
        if moment:
            flags = moment[1] | (ESTIMATE if status and _ESTIMATED.search(status) else 0)
            for (owner_id, channel, own_flags), values in records.items():
                self.spool.add((owner_id, moment[0], *values, row.number, channel, flags | own_flags))

    def _value(self, row: Row, index: int, scale: int) -> int:
        value = row.decimal(index)
        if value is None:
            return UNKNOWN
        millionths = int(rounded(value.scaleb(scale), 0))
        if 0 <= millionths < _LARGEST:
            return millionths
        cause = _("“%(value)s” is too large.") if value > 0 else _("“%(value)s” is negative; a volume cannot be.")
        row.fault(cause % {"value": shown(row.cell(index))}, index)
        return UNKNOWN

    def _target(self, row: Row, column: ValueColumn, owner: Connection, register: str, unit: str) -> _Target | None:
        """None for what is not billed, and after a fault, which is thereby reported once."""
        said = meaning(register) if self.layout.register_columns else Meaning()
        if said.is_other or meaning(unit).is_other or (said.is_gas and not owner.is_gas):
            self.table.note(
                _("Rows for “%(register)s” were skipped.") % {"register": shown(f"{register} {unit}".strip())}
            )
            return None
        try:
            return self._plain_target(column, gas=owner.is_gas, said=said, register=register, unit=unit)
        except BadCell as fault:
            row.fault(str(fault), column.index)
            return None

    def _plain_target(
        self, column: ValueColumn, *, gas: bool, said: Meaning, register: str = "", unit: str = ""
    ) -> _Target:
        direction = said.direction or column.meaning.direction or (OFFTAKE if said.tariff else "")
        if not direction or (register and not said.direction and not said.tariff):
            raise BadCell(_("register “%(value)s” is neither offtake nor feed-in.") % {"value": shown(register)})
        if unit and not unit_in(unit) and not self.table.options.unit:
            raise BadCell(_("“%(value)s” is not a known unit.") % {"value": shown(unit)})
        unit = self.table.options.unit or unit_in(unit) or said.unit or self.layout.unit(column, gas=gas)
        if gas != (unit == "m3"):
            cause = (
                _("values in %(unit)s do not fit a gas connection.")
                if gas
                else _("gas values do not fit a connection for electricity.")
            )
            raise BadCell(cause % {"unit": unit})
        self.table.note(_("Values are in %(unit)s.") % {"unit": unit})
        is_power = unit in ("W", "kW", "MW")
        flags = POWER * is_power | POSITION * (column.meaning.is_position or said.is_position)
        return _Target(direction, _CHANNELS[said.tariff or column.meaning.tariff], _SCALES[unit], flags)

    def _bulk_parser(self) -> Callable[[Lines], Callable[[Mask], None]] | None:
        """For our own layout and any like it: an EAN, a time, and a column of kWh or Nm³ per direction."""
        layout, table = self.layout, self.table
        ean_column, time_column = layout.connections.column, layout.timeline.single_column
        columns = {column.meaning.direction: column for column in layout.free}
        options = table.options
        if (
            ean_column is None
            or time_column is None
            or not can_read_in_bulk(table)
            or len(table.header.cells) != 2 + len(columns)
            or set(columns) not in ({OFFTAKE}, {OFFTAKE, FEED_IN})
            or options.columns
            or options.offtake_column
            or options.feed_in_column
        ):
            return None
        marks = {direction: table.decimal_mark(column.index) for direction, column in columns.items()}
        if not all(marks.values()) and table.header.grid.separator != ",":
            return None

        @lru_cache
        def fits(gas: bool) -> bool:
            targets = [self._plain_target(column, gas=gas, said=Meaning()) for column in layout.columns(gas=gas)]
            return sorted(targets, key=str) == [_Target(direction, 0, 6, 0) for direction in sorted(columns)]

        @lru_cache(maxsize=100_000)
        def connection_id(cell: bytes) -> tuple[int] | None:
            try:
                connection = layout.connections.parse(cell.decode("ascii"))
                return (connection.pk,) if fits(connection.is_gas) else None
            except (BadCell, UnicodeError):
                return None

        @lru_cache(maxsize=100_000)
        def moment(cell: bytes) -> tuple[int, int] | None:
            try:
                return layout.timeline.parse(cell.decode("ascii"))
            except (BadCell, UnicodeError):
                return None

        def parse(lines: Lines) -> Callable[[Mask], None]:
            records = np.zeros(len(lines.rows), RECORD)
            records["row"], records[FEED_IN] = lines.rows, UNKNOWN
            records["connection"] = lines.lookup(ean_column, connection_id, 1)[:, 0]
            records["seconds"], records["flags"] = lines.lookup(time_column, moment, 2).T
            for direction, column in columns.items():
                # With no mark settled, only whole numbers are plain.
                values, empty = lines.millionths(column.index, marks[direction] or "\n")
                records[direction] = np.where(empty, UNKNOWN, values)
            return lambda plain: self.spool.extend(records.compress(plain))

        return parse
