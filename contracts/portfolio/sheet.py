"""Reads a spreadsheet with a row per connection into the structure of a JSON portfolio."""

from collections import defaultdict
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext as _

from contracts.portfolio.columns import COLUMNS, Level, SheetColumn
from contracts.portfolio.entries import Node
from contracts.values import clean_value, shown
from core.errors import Refused
from core.tables import Column, ReadOptions, Row, Table
from core.tables.files import Part
from core.tables.headers import squashed
from core.tables.table import find_table

MAX_ROWS = 100_000

_Cells = dict[Level, dict[str, Any]]
_NAMES = {(column.level, column.key): column.name for column in COLUMNS}
_ON_EVERY_ROW = ("customer_number", "contract_reference")


@dataclass
class _Record:
    """A customer, contract or price. Its values may be repeated on each of its rows, or stand on one of them."""

    row: int
    values: dict[str, Any] = field(default_factory=dict)
    rows: dict[str, int] = field(default_factory=dict)

    def take(self, row: Row, level: Level, cells: _Cells) -> None:
        for key, value in cells[level].items():
            self.rows.setdefault(key, row.number)
            if self.values.setdefault(key, value) != value:
                cause = _("%(value)s contradicts %(other)s on row %(row)s.")
                details = {"value": shown(value), "other": shown(self.values[key]), "row": self.rows[key]}
                row.fault(cause % details, _NAMES[level, key])

    def node(self, **children: object) -> Node:
        node = Node(children)
        node.row = self.row
        for key, value in self.values.items():
            group, _dot, member = key.rpartition(".")
            (node.setdefault(group, {}) if group else node)[member] = value
        return node


@dataclass
class _Contract:
    head: _Record
    terms: _Record
    prices: dict[object, _Record] = field(default_factory=dict)
    connections: dict[object, _Record] = field(default_factory=dict)

    def take(self, row: Row, cells: _Cells) -> None:
        self.head.take(row, "contract", cells)
        self.terms.take(row, "terms", cells)
        is_new_price = False
        if cells["price"]:
            valid_from = cells["price"].get("from") or self.head.values.get("start")
            is_new_price = valid_from not in self.prices
            self.prices.setdefault(valid_from, _Record(row.number, {"from": valid_from})).take(row, "price", cells)
        if cells["connection"]:
            ean = cells["connection"].get("ean", row.number)
            if ean in self.connections and not is_new_price:
                cause = _("this connection is already on row %(row)s, under the same contract.")
                row.fault(cause % {"row": self.connections[ean].row}, "ean")
            else:
                self.connections.setdefault(ean, _Record(row.number)).take(row, "connection", cells)

    def node(self) -> Node:
        terms = self.terms.node(prices=[price.node() for price in self.prices.values()])
        return self.head.node(terms=terms, connections=[record.node() for record in self.connections.values()])


def read_sheet(part: Part, options: ReadOptions) -> tuple[dict[str, Any], list[str], list[str]]:
    """The customers whose cells are all sound, notes on how the file was read, and the faults of the others."""
    known = [Column(column.name, *column.other_names, required=column.required) for column in COLUMNS]
    table = find_table(part, known, options)
    table.max_rows = MAX_ROWS
    _check_unknown_columns(table, known)
    present = [column for column in COLUMNS if column.name in table]

    customers: dict[str, _Record] = {}
    contracts: dict[str, dict[str, _Contract]] = defaultdict(dict)
    faulty = set()
    for row in table:
        cells: _Cells = defaultdict(dict)
        for column in present:
            if (value := _read(row, column)) is not None:
                cells[column.level][column.key] = value
        number, reference = cells["customer"].get("number"), cells["contract"].get("reference")
        if number and reference:
            customers.setdefault(number, _Record(row.number)).take(row, "customer", cells)
            blank = _Contract(_Record(row.number), _Record(row.number))
            contracts[number].setdefault(reference, blank).take(row, cells)
        if not row.ok:
            faulty.add(number)

    sound = [
        record.node(contracts=[contract.node() for contract in contracts[number].values()])
        for number, record in customers.items()
        if number not in faulty
    ]
    try:
        table.faults.check()
    except Refused as refusal:
        return {"customers": sound}, table.notes, refusal.reasons
    return {"customers": sound}, table.notes, []


def _check_unknown_columns(table: Table, known: list[Column]) -> None:
    """A column of remarks is skipped, but a mistyped term would be billed wrongly without anyone noticing."""
    absent = {name: column.key for column in known if column.key not in table for name in column.names}
    for title in table.unknown_columns:
        for name in get_close_matches(squashed(title), absent, n=1, cutoff=0.85):
            cause = _("this column is unknown. Did you mean %(column)s?") % {"column": absent[name]}
            table.faults.add(cause, row=table.header.row, column=title)


def _read(row: Row, column: SheetColumn) -> object:
    name, model_field = column.name, column.field
    value: object
    if not row.cell(name) and name not in _ON_EVERY_ROW:
        return None
    if name == "ean":
        value = row.ean(name)
    elif column.spellings:
        words = {word: choice for choice, spellings in column.spellings.items() for word in spellings}
        value = row.choice(name, words)
    elif isinstance(model_field, models.BooleanField):
        value = row.boolean(name)
    elif isinstance(model_field, models.DateField):
        value = row.date(name)
    elif isinstance(model_field, models.DecimalField | models.IntegerField):
        value = row.decimal(name)
    else:
        value = row.read(name, lambda _cell: row.text(name), required=name in _ON_EVERY_ROW)
    try:
        return None if value is None else clean_value(model_field, value)
    except ValidationError as error:
        row.fault(" ".join(error.messages), name)
        return None
