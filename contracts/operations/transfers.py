"""Passing connections on to another contract, of the same customer or of another, without a gap."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from contracts.changes import lock_customer
from contracts.dossier.load import load_dossier
from contracts.models import Contract, Customer, Supply
from contracts.operations.contracts import NewContract, add_contract
from contracts.operations.supplies import SUPPLY_LABELS, NewSupply, add_supply, end_supply
from contracts.values import clean_day
from contracts.versions import content, in_force
from core.audit import Actor
from core.errors import Refused
from core.periods import DAY


@transaction.atomic
def move_connection(*, supply: Supply, to: Contract, first_day: date, by: Actor, reason: str = "") -> Supply:
    """Supply ends the day before `first_day`, and goes on under the other contract with the same settings."""
    (successor,) = _hand_over([supply], to.customer, clean_day(first_day), by, reason)
    return add_supply(contract=to, new=successor, by=by)


@transaction.atomic
def move_to_new_contract(
    *, supplies: Sequence[Supply], customer: Customer, new: NewContract, by: Actor, reason: str = ""
) -> Contract:
    successors = _hand_over(supplies, customer, clean_day(new.start_date), by, reason)
    return add_contract(customer=customer, new=new, supplies=successors, by=by)


@transaction.atomic
def change_product(*, contract: Contract, new: NewContract, by: Actor, reason: str = "") -> Contract:
    """A successor contract takes over the connections. Their labels, settings and advance go along."""
    lock_customer(contract.customer_id)
    supplies = [
        supply for supply in contract.supplies.all() if not supply.end_date or supply.end_date >= new.start_date
    ]
    if contract.notice_end_date == new.start_date - DAY:
        supplies += contract.supplies.filter(end_date=contract.notice_end_date)
    return move_to_new_contract(supplies=supplies, customer=contract.customer, new=new, by=by, reason=reason)


def _hand_over(
    supplies: Sequence[Supply], customer: Customer, first_day: date, by: Actor, reason: str
) -> list[NewSupply]:
    customer_ids = sorted({customer.pk, *(supply.contract.customer_id for supply in supplies)})
    for customer_id in customer_ids:
        lock_customer(customer_id)
    dossiers = {customer_id: load_dossier(customer_id) for customer_id in customer_ids}

    successors = []
    for given in supplies:
        part = dossiers[given.contract.customer_id].supply(given)
        supply, settings = part.supply, content(in_force(part.settings, first_day))
        if first_day - DAY not in supply.period:
            raise Refused(
                _("Connection %(ean)s is not supplied under contract %(contract)s on the day before %(date)s.")
                % {"ean": supply.connection.ean, "contract": supply.contract, "date": first_day}
            )
        values = {"start_date": first_day, "feed_in_since": supply.feed_in_since}
        advance = None
        if supply.contract.customer_id == customer.pk:
            kept = (*SUPPLY_LABELS, "power_of_attorney_date", "waiver_date")
            values |= {name: getattr(supply, name) for name in kept}
            values["end_date"] = supply.end_date if first_day in supply.period else None
            advance = in_force(part.advances, first_day).amount if part.advances else None
        else:
            settings["tax_cluster"] = ""
        connection = {"ean": supply.connection.ean, "commodity": supply.connection.commodity}
        successors.append(NewSupply(connection=connection, settings=settings, supply=values, advance=advance))
        end_supply(supply=supply, last_day=first_day - DAY, by=by, reason=reason)
    return successors
