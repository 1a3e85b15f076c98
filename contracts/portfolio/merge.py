"""Lays a customer's entry in a portfolio over what is stored, in memory."""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Model
from django.utils.translation import gettext as _

from contracts.dossier.parts import ContractPart, Dossier, SupplyPart, require_first_of_month
from contracts.models import Advance, Connection, Contract, Customer, FixedPrice, Product, Supply, SupplySettings, Terms
from contracts.models.importable import Importable
from contracts.portfolio.entries import Entry, Faults
from contracts.products import PRICE_FIELDS
from contracts.values import Values, assign, field_of
from contracts.versions import Version, content, differences, in_force
from core.errors import Refused

_SUPPLY_DATES = ("end_date", "feed_in_since", "billed_from")


class Merge:
    def __init__(self, connections: dict[str, Connection], faults: Faults, today: date) -> None:
        self.connections = connections
        self.faults = faults
        self.today = today
        # The stored rows whose note of imported values has changed.
        self.noted: dict[int, Importable] = {}

    def customer(self, dossier: Dossier, entry: Entry) -> None:
        customer, values = dossier.customer, entry.values[Customer]
        assign(customer, self._with_dropped(customer, customer, values, ["small_business_scheme"]))
        for contract in entry.children:
            try:
                part = self._contract(dossier, contract)
            except Refused as refusal:
                self.faults.add(contract.place, str(refusal))
                continue
            for connection in contract.children:
                try:
                    self._supply(dossier, part, connection, contract.values[Terms].get("valid_from"))
                except Refused as refusal:
                    self.faults.add(connection.place, str(refusal))

    def _contract(self, dossier: Dossier, entry: Entry) -> ContractPart:
        values, changes_from = dict(entry.values[Contract]), entry.values[Terms].get("valid_from")
        if changes_from:
            require_first_of_month(changes_from, values["start_date"])
        part = dossier.contracts.get(values["reference"]) or dossier.add_contract(values, entry.terms)
        contract = part.contract
        part.start_on(values["start_date"])
        is_dated = bool(contract.pk and changes_from and changes_from > contract.start_date)
        if values["product"] != contract.product:
            if is_dated:
                raise Refused(_("Another product from a later date is a new contract, with a reference of its own."))
            part.terms, part.prices = [Terms(contract=contract, valid_from=contract.start_date)], []
            contract.product = values["product"]

        current = in_force(part.terms, changes_from or self.today)
        terms = self._with_dropped(contract, current, entry.terms, content(current))
        if day := changes_from or self._day_to_rewrite(part.terms, terms):
            if (
                not changes_from
                and contract.product == Product.MARKTVAST
                and "fixed_fee" in differences(current, terms)
            ):
                part.change_terms(contract.start_date, {"fixed_fee": terms["fixed_fee"]})
            part.change_terms(day, terms)
        self._prices(part, entry.prices, changes_from if is_dated else None)

        if _was_renewed_past(contract, values["end_date"]):
            del values["end_date"]
        else:
            contract.agreed_end_date = None
        assign(contract, values)
        return part

    def _prices(self, part: ContractPart, entries: list[Entry], changes_from: date | None) -> None:
        """From its first row on, the file's list replaces the rows that earlier files gave."""
        rows = {entry.values[FixedPrice]["valid_from"]: entry.values[FixedPrice] for entry in entries}
        given = {day: {name: row.get(name) for name in PRICE_FIELDS} for day, row in rows.items()}
        if not given:
            return
        first = max(min(given), changes_from or date.min)
        if first not in given:
            opening = given[max(day for day in given if day < first)]
            earlier = [price for price in part.prices if price.valid_from < first]
            if not earlier or content(earlier[-1]) != opening:
                given[first] = opening
        given = {day: values for day, values in given.items() if day >= first}

        imported = set(part.contract.imported.get("prices", ()))
        prices = {
            price.valid_from: price
            for price in part.prices
            if price.valid_from < first or price.valid_from in given or str(price.valid_from) not in imported
        }
        for day, values in given.items():
            assign(prices.setdefault(day, FixedPrice(contract=part.contract, valid_from=day)), values)
        part.prices = [prices[day] for day in sorted(prices)]
        self._note(
            part.contract, {"prices": [str(day) for day in sorted(prices) if day in given or str(day) in imported]}
        )

    def _supply(self, dossier: Dossier, contract: ContractPart, entry: Entry, changes_from: date | None) -> None:
        ean = entry.values[Connection]["ean"]
        connection = dossier.take_connection(self.connections.get(ean), entry.values[Connection])
        self.connections[ean] = connection
        values, settings = dict(entry.values[Supply]), entry.values[SupplySettings]
        start = values.pop("start_date", None)
        part = contract.supplies.get(ean) or contract.add_supply(
            connection, start or contract.contract.start_date, settings
        )
        supply = part.supply
        if start:
            part.start_on(start)
            self._note(supply, {"start_date": _noted(start)})
        elif supply.imported.get("start_date") == _noted(supply.start_date):
            part.start_on(contract.contract.start_date)
        assign(supply, self._with_dropped(supply, supply, values, _SUPPLY_DATES))

        current = in_force(part.settings, changes_from or self.today)
        settings = self._with_dropped(supply, current, settings, content(current))
        if day := changes_from or self._day_to_rewrite(part.settings, settings):
            part.change_settings(day, settings)
        self._advance(part, entry.values[Advance], changes_from if supply.pk else None)

    def _advance(self, part: SupplyPart, values: Values, changes_from: date | None) -> None:
        supply = part.supply
        current = in_force(part.advances, changes_from or self.today) if part.advances else Advance()
        # A file that repeats its own amount does not overrule one that was chosen since.
        amount, imported = values.get("amount"), supply.imported.get("amount")
        if amount is not None and _noted(amount) == imported and not changes_from:
            return
        if values := self._with_dropped(supply, current, values, ["amount"]):
            part.change_advance(changes_from or current.valid_from or supply.start_date, values["amount"])

    def _day_to_rewrite(self, versions: Sequence[Version], values: Values) -> date | None:
        """The start of the version in force, unless the file describes that version or one that is still to come."""
        current = in_force(versions, self.today)
        coming = [version for version in versions if version.valid_from >= current.valid_from]
        return current.valid_from if all(differences(version, values) for version in coming) else None

    def _with_dropped(self, owner: Importable, row: Model, given: Values, names: Iterable[str]) -> dict[str, Any]:
        """`given`, and the default for each of `names` that an earlier file set and this one leaves out."""
        values = dict(given)
        for name in names:
            if name in given:
                self._note(owner, {name: _noted(given[name])})
            elif owner.imported.get(name) == _noted(getattr(row, name)):
                values[name] = field_of(type(row), name).get_default()
        return values

    def _note(self, owner: Importable, values: Values) -> None:
        if any(owner.imported.get(name) != value for name, value in values.items()):
            owner.imported.update(values)
            if owner.pk:
                self.noted[id(owner)] = owner


def _noted(value: object) -> str:
    return f"{value.normalize():f}" if isinstance(value, Decimal) else str(value)


def _was_renewed_past(contract: Contract, end_date: date) -> bool:
    agreed = contract.agreed_end_date
    if not agreed or not agreed <= end_date <= contract.end_date:
        return False
    return end_date == contract.end_date or (end_date.month, end_date.day) == (agreed.month, agreed.day)
