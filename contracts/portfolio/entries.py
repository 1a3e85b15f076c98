"""Checks the shape of a portfolio and each of its values, and gathers every fault with its place."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Model
from django.utils.translation import gettext as _

from contracts.models import Connection, Contract, Customer, FixedPrice
from contracts.portfolio.layout import CONNECTION_KEYS, CONTRACT_KEYS, CUSTOMER_KEYS, PRICE_KEYS, TERMS_KEYS, Keys
from contracts.values import clean_value, field_of, shown
from core.errors import Refused

MAX_FAULTS = 200


class Node(dict[str, Any]):
    """An object of a portfolio, with what only its reader can know."""

    row: int | None = None
    repeated_keys: Iterable[str] = ()


class Faults:
    def __init__(self, *reasons: str) -> None:
        self.reasons = list(reasons)

    def add(self, place: str, cause: str) -> None:
        self.reasons.append(f"{place}: {cause}" if place else cause)
        if len(self.reasons) >= MAX_FAULTS:
            raise Refused(*self.reasons, _("Stopped after %(count)s faults.") % {"count": MAX_FAULTS})

    def refuse_if_any(self) -> None:
        if self.reasons:
            raise Refused(*self.reasons)


@dataclass
class Entry:
    """A customer, contract, price or connection. `values` holds only the fields that the file gives."""

    place: str
    values: dict[type[Model], dict[str, Any]] = field(default_factory=lambda: defaultdict(dict))
    children: list["Entry"] = field(default_factory=list)
    prices: list["Entry"] = field(default_factory=list)
    terms: dict[str, Any] = field(default_factory=dict)


def read_entries(data: object, faults: Faults) -> list[Entry]:
    """The customers without a fault of their own."""
    if not isinstance(data, dict) or "customers" not in data:
        raise Refused(_("A portfolio is an object with a list of customers under the key “customers”."))
    reader = _Reader(faults)
    reader.entry(data, "", {}, "customers")
    customers = []
    for node, place in reader.items(data, "customers", "", _("customer"), "number"):
        known = len(faults.reasons)
        customer = reader.customer(node, place)
        if len(faults.reasons) == known:
            customers.append(customer)
    return customers


class _Reader:
    def __init__(self, faults: Faults) -> None:
        self.faults = faults
        self.numbers: set[object] = set()
        self.references: set[object] = set()

    def customer(self, node: dict[str, Any], place: str) -> Entry:
        customer = self.entry(node, place, CUSTOMER_KEYS, "contracts")
        self.once(customer, customer.values[Customer].get("number"), self.numbers)
        for contract, contract_place in self.items(node, "contracts", place, _("contract"), "reference"):
            customer.children.append(self.contract(contract, contract_place))
        return customer

    def contract(self, node: dict[str, Any], place: str) -> Entry:
        contract = self.entry(node, place, CONTRACT_KEYS, "terms", "connections")
        self.once(contract, contract.values[Contract].get("reference"), self.references)
        if isinstance(terms := node.get("terms"), dict):
            for values in self.entry(terms, f"{place}, terms", TERMS_KEYS, "prices").values.values():
                contract.terms = values
            dates: set[object] = set()
            for price, price_place in self.items(terms, "prices", place, _("prices from"), "from"):
                contract.prices.append(entry := self.entry(price, price_place, PRICE_KEYS))
                self.once(entry, entry.values[FixedPrice].get("valid_from"), dates)
        else:
            self.faults.add(f"{contract.place}, terms", _("An object is needed here."))
        eans: set[object] = set()
        for connection, connection_place in self.items(node, "connections", place, _("connection"), "ean"):
            contract.children.append(entry := self.entry(connection, connection_place, CONNECTION_KEYS))
            self.once(entry, entry.values[Connection].get("ean"), eans)
        return contract

    def once(self, entry: Entry, identity: object, seen: set[object]) -> None:
        if identity is not None and identity in seen:
            self.faults.add(entry.place, _("It is in the file twice."))
        seen.add(identity)

    def items(
        self, node: dict[str, Any], key: str, place: str, noun: str, name_key: str
    ) -> Iterator[tuple[dict[str, Any], str]]:
        items = node.get(key)
        if not isinstance(items, list | None):
            self.faults.add(_within(place, key), _("A list is needed here."))
            return
        for position, item in enumerate(items or (), 1):
            name = item.get(name_key) if isinstance(item, dict) else None
            label = shown(name)[1:-1] if name and isinstance(name, str | int) else f"#{position}"
            item_place = _within(place, f"{noun} {label}")
            if isinstance(item, dict):
                yield item, item_place
            else:
                self.faults.add(item_place, _("An object is needed here."))

    def entry(self, node: dict[str, Any], place: str, keys: Keys, *nested: str) -> Entry:
        entry = Entry(_placed(node, place))
        given = dict(self.flatten(node, entry.place, keys, nested))
        for name, key in keys.items():
            if name not in given and not key.required:
                continue
            model_field, raw = field_of(key.model, key.field), given.get(name)
            if raw in (None, "") and not (key.required or model_field.blank or model_field.has_default()):
                continue
            try:
                entry.values[key.model][key.field] = clean_value(model_field, raw)
            except ValidationError as error:
                self.faults.add(_within(entry.place, name), " ".join(error.messages))
        return entry

    def flatten(
        self, node: dict[str, Any], place: str, keys: Keys, nested: tuple[str, ...], prefix: str = ""
    ) -> Iterator[tuple[str, object]]:
        for key in getattr(node, "repeated_keys", ()):
            self.faults.add(place, _("The key %(key)s is given twice.") % {"key": shown(prefix + key)})
        for key, raw in node.items():
            name = f"{prefix}{key}"
            if name in keys and "." not in key:
                yield name, raw
            elif name in nested:
                continue
            elif members := [member for member in keys if member.startswith(f"{name}.")]:
                if isinstance(raw, dict):
                    yield from self.flatten(raw, place, keys, (), f"{name}.")
                elif raw is None:
                    yield from dict.fromkeys(members).items()
                else:
                    self.faults.add(_within(place, name), _("An object is needed here."))
            else:
                self.faults.add(place, _unknown_key(name, [*keys, *nested]))


def _unknown_key(name: str, known: list[str]) -> str:
    cause = _("The key %(key)s is unknown.") % {"key": shown(name)}
    for guess in get_close_matches(name[:60], {*known, *(key.split(".")[0] for key in known)} - {name}, n=1):
        cause += " " + _("Did you mean %(key)s?") % {"key": shown(guess)}
    return cause


def _within(place: str, part: str) -> str:
    return f"{place}, {part}" if place else part


def _placed(node: dict[str, Any], place: str) -> str:
    row = node.row if isinstance(node, Node) else None
    return _within(_("row %(row)s") % {"row": row}, place) if row else place
