from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django.db.models import Model
from django.utils.translation import gettext as _

from contracts.models import Advance, Connection, Contract, Customer, FixedPrice, Product, Supply, SupplySettings, Terms
from contracts.values import Values, assign
from contracts.versions import change_from, differences, in_force, start_on
from core.errors import Refused
from core.periods import month_start


def require_first_of_month(day: date, start: date) -> None:
    if day > start and day.day != 1:
        raise Refused(_("A change starts on the first of a month, and %(date)s is not one.") % {"date": day})


@dataclass(eq=False)
class SupplyPart:
    supply: Supply
    settings: list[SupplySettings] = field(default_factory=list)
    advances: list[Advance] = field(default_factory=list)

    def start_on(self, day: date) -> None:
        if day != self.supply.start_date:
            self.supply.start_date = day
            start_on(self.settings, day)
            if self.advances:
                start_on(self.advances, month_start(day))

    def change_settings(self, day: date, values: Values) -> None:
        require_first_of_month(day, self.supply.start_date)
        change_from(self.settings, day, values)

    def change_advance(self, day: date, amount: Any) -> None:
        require_first_of_month(day, self.supply.start_date)
        if not self.advances:
            if amount is None:
                return
            self.advances.append(Advance(supply=self.supply, valid_from=month_start(self.supply.start_date)))
        change_from(self.advances, month_start(max(day, self.supply.start_date)), {"amount": amount})


@dataclass(eq=False)
class ContractPart:
    contract: Contract
    terms: list[Terms] = field(default_factory=list)
    prices: list[FixedPrice] = field(default_factory=list)
    supplies: dict[str, SupplyPart] = field(default_factory=dict)

    def start_on(self, day: date) -> None:
        """Move the first day, and with it that of the connections that started with the contract."""
        if day != self.contract.start_date:
            for part in self.supplies.values():
                if part.supply.start_date == self.contract.start_date:
                    part.start_on(day)
            self.contract.start_date = day
            start_on(self.terms, day)

    def change_terms(self, day: date, values: Values) -> None:
        contract = self.contract
        require_first_of_month(day, contract.start_date)
        fee_changes = "fixed_fee" in differences(in_force(self.terms, day), values)
        if fee_changes and contract.product == Product.MARKTVAST and contract.start_date < day <= contract.end_date:
            raise Refused(
                _("MarktVast's fixed fee cannot change during the term. A mistake is corrected from the first day.")
            )
        change_from(self.terms, day, values)

    def add_supply(self, connection: Connection, start_date: date, settings: Values) -> SupplyPart:
        if connection.ean in self.supplies:
            raise Refused(
                _("Connection %(ean)s is already part of contract %(contract)s.")
                % {"ean": connection.ean, "contract": self.contract}
            )
        supply = Supply(contract=self.contract, connection=connection, start_date=start_date)
        part = SupplyPart(supply, [SupplySettings(supply=supply, valid_from=start_date, **settings)])
        self.supplies[connection.ean] = part
        return part


@dataclass(frozen=True)
class Change:
    row: Model
    # None for a row that is added, and for one that is removed.
    before: dict[str, Any] | None
    after: dict[str, Any] | None

    @property
    def fields(self) -> dict[str, list[Any]]:
        """The old and the new value of each field that changes."""
        before, after = self.before or {}, self.after or {}
        pairs = {name: [before.get(name), after.get(name)] for name in before or after}
        return {name: [old, new] for name, (old, new) in pairs.items() if old != new and {old, new} != {None, ""}}


class Dossier:
    def __init__(self, customer: Customer) -> None:
        self.customer = customer
        self.contracts: dict[str, ContractPart] = {}
        self._stored: dict[int, tuple[Model, dict[str, Any]]] = {}

    def add_contract(self, values: Values, terms: Values) -> ContractPart:
        contract = Contract(customer=self.customer, **values)
        part = ContractPart(contract, [Terms(contract=contract, valid_from=contract.start_date, **terms)])
        self.contracts[contract.reference] = part
        return part

    def take_connection(self, known: Connection | None, values: Values) -> Connection:
        connection = known or Connection(**values)
        if connection.commodity != values["commodity"]:
            raise Refused(
                _("EAN %(ean)s is known as a connection for %(commodity)s.")
                % {"ean": connection.ean, "commodity": connection.get_commodity_display().lower()}
            )
        self.remember(connection)
        assign(connection, values)
        return connection

    def contract(self, contract: Contract) -> ContractPart:
        return next(part for part in self.contracts.values() if part.contract.pk == contract.pk)

    def supply(self, supply: Supply) -> SupplyPart:
        return next(part for part in self.supplies() if part.supply.pk == supply.pk)

    def supplies(self) -> Iterator[SupplyPart]:
        for contract in self.contracts.values():
            yield from contract.supplies.values()

    def rows(self) -> Iterator[Model]:
        yield self.customer
        for contract in self.contracts.values():
            yield from (contract.contract, *contract.terms, *contract.prices)
            for part in contract.supplies.values():
                yield from (part.supply.connection, part.supply, *part.settings, *part.advances)

    def remember(self, row: Model) -> None:
        """Note a row as it is stored, to tell later what changed."""
        if row.pk:
            self._stored.setdefault(id(row), (row, snapshot(row)))

    def changes(self) -> list[Change]:
        present = {id(row): row for row in self.rows()}
        changes = [Change(row, before, None) for key, (row, before) in self._stored.items() if key not in present]
        for key, row in present.items():
            before = self._stored[key][1] if key in self._stored else None
            if (after := snapshot(row)) != before:
                changes.append(Change(row, before, after))
        return changes


def snapshot(row: Model) -> dict[str, Any]:
    return {
        field.name: getattr(row, field.name)
        for field in row._meta.fields
        if not field.is_relation and field.name not in ("id", "imported")
    }
