"""Meter readings, with a row or a column per register."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from contracts.models import Connection
from core.dutch_calendar import AMSTERDAM
from core.errors import Refused
from core.money import rounded
from core.tables import Ambiguous, Column, ReadOptions, Row, Table
from core.tables.dates import DAY_SECONDS, looks_like_date
from core.tables.faults import shown
from core.tables.files import Part
from core.tables.headers import find_header, match_columns
from metering.models import Meter, Reading, Register
from metering.operations.readings import READINGS, reading_fault
from metering.readers.connections import Connections, is_ean_title
from metering.readers.meanings import OFFTAKE, Meaning, meaning, unit_in

_COLUMNS = (
    Column("date", "datum", "opnamedatum", "datum opname", "meetdatum", "reading date", "read date", "dag", "day"),
    Column("register", "telwerk", "obis"),
    Column("direction", "richting", "energierichting"),
    Column("tariff", "tarief"),
    Column("unit", "eenheid"),
    Column("event", "gebeurtenis", "soort", "soort opname", "kind", "type"),
    Column("meter", "meternummer", "meter number", "serial", "serienummer"),
    Column("factor", "vermenigvuldigingsfactor", "meterfactor", "multiplication factor"),
    Column("digits", "cijfers", "aantal cijfers", "telwielen"),
)
_EVENTS = {
    **dict.fromkeys(("closing", "eindstand", "uitbouw", "oude meter"), "closing"),
    **dict.fromkeys(("opening", "beginstand", "inbouw", "nieuwe meter"), "opening"),
    **dict.fromkeys(("rollover", "doorloop", "klokrond"), "rollover"),
    **dict.fromkeys(("estimate", "estimated", "geschat", "schatting", "berekend"), "estimate"),
    **dict.fromkeys(("measured", "actual", "gemeten", "opname", "opgenomen", "werkelijk", "periodiek"), ""),
}
_SCALES = {"Wh": -3, "MWh": 3}


@dataclass
class ReadingsFile:
    notes: list[str]
    readings: list[Reading] = field(default_factory=list)
    # Those that rows announce, by connection and day.
    meters: dict[tuple[int, date], Meter] = field(default_factory=dict)


def _header_score(cells: Sequence[str]) -> int:
    if sum(map(bool, cells)) < 2 or any(looks_like_date(cell) for cell in cells):
        return 0
    return len(match_columns(_COLUMNS, cells)) + sum(is_ean_title(cell) or _holds_positions(cell) for cell in cells)


def _holds_positions(title: str) -> bool:
    said = meaning(title)
    return (said.is_value or bool(said.tariff)) and not said.is_power


def read_readings(part: Part, options: ReadOptions) -> ReadingsFile:
    table = Table(find_header(part, _header_score, options, _("a date and a reading")), options)
    return _Reader(table).read()


class _Reader:
    def __init__(self, table: Table) -> None:
        self.table, self.result = table, ReadingsFile(table.notes)
        self.connections = Connections(table)
        titles = table.header.cells
        table.columns = {key: places[0] for key, places in match_columns(_COLUMNS, titles).items()}
        dated = [index for index, title in enumerate(titles) if re.search(r"(?i)dat(?:e|um)|tijd|time", title)]
        if "date" not in table and len(dated) != 1:
            raise Refused(table.faults.place(_("the header has no column for %(column)s.") % {"column": "date"}))
        table.columns.setdefault("date", next(iter(dated), 0))
        if "event" in table and any(meaning(cells[table.columns["event"]]).direction for cells in table.sample(20)):
            table.columns.setdefault("direction", table.columns.pop("event"))
        self.columns = self._value_columns()
        if self.connections.column is None:
            self.connections.only()
        self._first_rows: dict[tuple[object, ...], tuple[int, Reading]] = {}
        self._closings: dict[tuple[int, date], Row] = {}

    def _value_columns(self) -> dict[int, Meaning]:
        table, titles = self.table, self.table.header.cells
        taken = {*table.columns.values(), self.connections.column}
        found = {i: meaning(title) for i, title in enumerate(titles) if i not in taken and _holds_positions(title)}
        # Next to the positions, a file often has the volume since the last ones.
        found = {index: said for index, said in found.items() if said.is_position} or found
        if not found:
            raise Refused(table.faults.place(_("the header has no column for %(column)s.") % {"column": "reading"}))
        if len({(said.direction or OFFTAKE, said.tariff, said.is_gas) for said in found.values()}) < len(found):
            listed = ", ".join(f"“{shown(titles[index])}”" for index in found)
            raise Refused(
                table.faults.place(_("the columns %(columns)s mean the same. Keep one.") % {"columns": listed})
            )
        return found

    def read(self) -> ReadingsFile:
        for row in self.table:
            connection, day, event = self.connections.of(row), self._day(row), row.choice("event", _EVENTS)
            for index, register in self._registers(row, connection):
                position = row.decimal(index, required=len(self.columns) == 1)
                if connection and day and position is not None:
                    unit = self.table.options.unit or unit_in(row.cell("unit")) or self.columns[index].unit
                    position = rounded(position.scaleb(_SCALES.get(unit, 0)), 3)
                    reading = Reading(connection=connection, register=register, date=day, position=position)
                    reading.is_closing, reading.is_estimate = event == "closing", event == "estimate"
                    reading.rolled_over = event == "rollover"
                    self._add(row, reading)
            if connection and day:
                self._note_meter(row, connection, day, event)
        self._check_exchanges()
        if not self.result.readings and not self.table.faults:
            self.table.faults.add(_("the file holds no values."))
        self.table.faults.check()
        return self.result

    def _day(self, row: Row) -> date | None:
        """A position at the very end of a day is the one at the start of the next."""
        stamp = row.read("date", lambda cell: self.table.stamp(cell, "date"), required=True)
        if stamp is None:
            return None
        if stamp.offset is None:
            return stamp.day + timedelta(days=stamp.seconds % DAY_SECONDS >= DAY_SECONDS - 60)
        return datetime.fromtimestamp(stamp.seconds - stamp.offset + 60, AMSTERDAM).date()

    def _registers(self, row: Row, connection: Connection | None) -> Iterator[tuple[int, str]]:
        name = " ".join(filter(None, (row.cell("register"), row.cell("direction"), row.cell("tariff"))))
        in_row = meaning(re.sub(r"^([12])\b(?!\.)", r"t\1", name))
        if name and not (in_row.direction or in_row.tariff or in_row.is_gas):
            choices = ", ".join(Register.values)
            row.fault(_("“%(value)s” is not one of: %(choices)s.") % {"value": shown(name), "choices": choices})
            return
        for index, in_title in self.columns.items() if connection else ():
            assert connection is not None
            direction, tariff = in_row.direction or in_title.direction, in_row.tariff or in_title.tariff
            is_gas = (
                in_row.is_gas
                or in_title.is_gas
                or (connection.is_gas and not direction.startswith("feed") and not tariff)
            )
            if len(self.columns) > 1 and not name and is_gas != connection.is_gas:
                self.table.note(_("Not used: %(columns)s.") % {"columns": shown(self.table.title(index))})
            elif is_gas:
                yield index, Register.GAS
            elif direction or tariff:
                yield index, f"{direction or OFFTAKE}_{tariff or 'single'}"
            elif self.table.options.register:
                yield index, self.table.options.register
            else:
                question = self.table.faults.place(_("the file does not say which register was read."), row=row.number)
                raise Ambiguous(question, "register", [value for value in Register.values if value != Register.GAS])

    def _add(self, row: Row, reading: Reading) -> None:
        other, earlier = self._first_rows.setdefault(READINGS.key_of(reading), (row.number, reading))
        if fault := reading_fault(reading):
            row.fault(fault)
        elif earlier is reading:
            self.result.readings.append(reading)
        elif earlier.position != reading.position:
            row.fault(
                _("%(time)s is on row %(other)s too, with a different value.") % {"time": reading, "other": other}
            )

    def _note_meter(self, row: Row, connection: Connection, day: date, event: str | None) -> None:
        if event == "closing":
            self._closings[connection.pk, day] = row
        if event != "opening":
            return
        meter = self.result.meters.setdefault((connection.pk, day), Meter(connection=connection, installed_date=day))
        meter.serial = row.text("meter") or meter.serial
        if (factor := row.decimal("factor", places=6)) is not None:
            meter.factor = factor
        if (digits := row.integer("digits")) is not None:
            meter.digits = digits
        try:
            meter.clean_fields(exclude=["connection", "origin"])
        except ValidationError as error:
            for name, messages in error.message_dict.items():
                row.fault(messages[0], "meter" if name == "serial" else name)

    def _check_exchanges(self) -> None:
        for (connection_id, day), row in self._closings.items():
            known = Meter.objects.filter(connection=connection_id, installed_date=day)
            if (connection_id, day) not in self.result.meters and not known.exists():
                row.fault(_("An exchange needs the old meter's closing reading and the new meter's opening reading."))
