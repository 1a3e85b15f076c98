"""A connection under a contract: its start and end, settings, advance and labels."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from contracts.dossier.parts import Change, ContractPart, Dossier, snapshot
from contracts.models import Advance, Connection, Contract, Supply, SupplySettings
from contracts.operations.editing import editing, only
from contracts.values import Values, assign, clean_day, clean_values, editable_fields
from core.audit import Actor, record
from core.errors import Refused

# What a customer may set itself: none of it changes an amount.
SUPPLY_LABELS = ("site_name", "group", "cost_centre", "purchase_order")


@dataclass(frozen=True, kw_only=True)
class NewSupply:
    """Each part holds fields of its model. The connection is made if its EAN is new."""

    connection: Values
    settings: Values
    # Supply starts with the contract unless this has a `start_date`.
    supply: Values = field(default_factory=dict)
    advance: Decimal | None = None


def add_supply(*, contract: Contract, new: NewSupply, by: Actor, correct: bool = False) -> Supply:
    with editing(contract.customer, gettext_noop("Added connection"), by=by, correct=correct) as dossier:
        return put_supply(dossier, dossier.contract(contract), new)


def put_supply(dossier: Dossier, contract: ContractPart, new: NewSupply) -> Supply:
    details = clean_values(Connection, only(new.connection, editable_fields(Connection)), complete=True)
    settings = clean_values(SupplySettings, only(new.settings, editable_fields(SupplySettings)), complete=True)
    values = {**new.supply, "start_date": new.supply.get("start_date") or contract.contract.start_date}
    values = clean_values(Supply, only(values, editable_fields(Supply)))

    known = {part.supply.connection.ean: part.supply.connection for part in dossier.supplies()}
    connection = known.get(details["ean"]) or Connection.objects.filter(ean=details["ean"]).first()
    part = contract.add_supply(dossier.take_connection(connection, details), values["start_date"], settings)
    assign(part.supply, values)
    part.change_advance(part.supply.start_date, clean_values(Advance, {"amount": new.advance})["amount"])
    return part.supply


def change_supply(*, supply: Supply, values: Values, by: Actor, correct: bool = False, reason: str = "") -> Supply:
    """Dates, documents on file and opening totals."""
    return _change(supply, values, gettext_noop("Changed connection"), by=by, correct=correct, reason=reason)


def set_supply_labels(*, supply: Supply, values: Values, by: Actor) -> Supply:
    # A label reprices nothing, so billing's check is skipped.
    return _change(supply, only(values, SUPPLY_LABELS), gettext_noop("Changed labels"), by=by, correct=True)


def end_supply(*, supply: Supply, last_day: date | None, by: Actor, reason: str = "") -> Supply:
    """None takes an end back. The next run refunds any invoiced days after `last_day`."""
    action = gettext_noop("Ended supply") if last_day else gettext_noop("Resumed supply")
    return _change(supply, {"end_date": last_day}, action, by=by, correct=True, reason=reason)


def change_settings(
    *, supply: Supply, valid_from: date, values: Values, by: Actor, correct: bool = False, reason: str = ""
) -> None:
    """From the first of a month; a date on or before the first day of supply corrects the first version."""
    action = gettext_noop("Changed connection settings")
    _change_settings(supply, valid_from, values, action, by=by, correct=correct, reason=reason)


def adjust_volume(
    *, supply: Supply, valid_from: date, annual_volume: Decimal, reason: str, by: Actor, correct: bool = False
) -> None:
    if not reason.strip():
        raise Refused(_("Give the reason for adjusting the contracted volume."))
    action = gettext_noop("Adjusted contracted volume")
    values = {"annual_volume": annual_volume}
    _change_settings(supply, valid_from, values, action, by=by, correct=correct, reason=reason)


def set_advance(*, supply: Supply, valid_from: date, amount: Decimal | None, by: Actor) -> None:
    """None follows the expected cost. Advances that were invoiced stay as they are, so this is never a correction."""
    amount = clean_values(Advance, {"amount": amount})["amount"]
    with editing(supply.contract.customer, gettext_noop("Set advance"), by=by, correct=True) as dossier:
        part = dossier.supply(supply)
        if all(settings.metering != SupplySettings.Metering.YEARLY for settings in part.settings):
            raise Refused(_("Only a connection that is read yearly pays an advance."))
        part.change_advance(clean_day(valid_from), amount)


@transaction.atomic
def change_connection(*, connection: Connection, values: Values, by: Actor) -> Connection:
    """The address and the most it can carry, which stay with it from one customer to the next."""
    values = clean_values(Connection, only(values, ("street", "postcode", "city", "max_power")))
    stored = Connection.objects.select_for_update().get(pk=connection.pk)
    before = snapshot(stored)
    assign(stored, values)
    if changes := Change(stored, before, snapshot(stored)).fields:
        stored.save()
        record(gettext_noop("Changed connection"), stored, by=by, changes=changes)
    return stored


def _change(supply: Supply, values: Values, action: str, *, by: Actor, correct: bool, reason: str = "") -> Supply:
    values = clean_values(Supply, only(values, editable_fields(Supply)))
    with editing(supply.contract.customer, action, by=by, correct=correct, reason=reason) as dossier:
        part = dossier.supply(supply)
        part.start_on(values.get("start_date", part.supply.start_date))
        assign(part.supply, values)
    return part.supply


def _change_settings(
    supply: Supply, valid_from: date, values: Values, action: str, *, by: Actor, correct: bool, reason: str
) -> None:
    values = clean_values(SupplySettings, only(values, editable_fields(SupplySettings)))
    with editing(supply.contract.customer, action, by=by, correct=correct, reason=reason) as dossier:
        dossier.supply(supply).change_settings(clean_day(valid_from), values)
