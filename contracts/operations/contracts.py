"""New contracts, and changes to their term, terms and prices."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from contracts.dossier.parts import ContractPart
from contracts.models import Contract, Customer, FixedPrice, Terms
from contracts.operations.editing import editing, only
from contracts.operations.supplies import NewSupply, put_supply
from contracts.products import ALL_TERMS_FIELDS, PRICE_FIELDS
from contracts.values import Values, assign, clean_day, clean_values
from contracts.versions import content, in_force
from core.audit import Actor
from core.errors import Refused


@dataclass(frozen=True, kw_only=True)
class NewContract:
    reference: str
    product: str
    start_date: date
    end_date: date
    terms: Values
    # For a fixed price: each row's fields, by the day from which it holds.
    prices: Mapping[date, Values] = field(default_factory=dict)


def add_contract(
    *, customer: Customer, new: NewContract, supplies: Sequence[NewSupply], by: Actor, correct: bool = False
) -> Contract:
    values = clean_values(
        Contract, {name: getattr(new, name) for name in ("reference", "product", "start_date", "end_date")}
    )
    terms = clean_values(Terms, only(new.terms, ALL_TERMS_FIELDS))
    with editing(customer, gettext_noop("Added contract"), by=by, correct=correct) as dossier:
        if Contract.objects.filter(reference=values["reference"]).exists():
            raise Refused(_("Contract reference %(reference)s is already in use.") % values)
        part = dossier.add_contract(values, terms)
        for valid_from, price in new.prices.items():
            _put_price(part, valid_from, dict.fromkeys(PRICE_FIELDS) | dict(price))
        for supply in supplies:
            put_supply(dossier, part, supply)
    return part.contract


def change_term(
    *, contract: Contract, start_date: date, end_date: date, by: Actor, correct: bool = False, reason: str = ""
) -> Contract:
    """Move the first or the last day. A new last day counts as agreed, in place of any renewals."""
    start_date, end_date = clean_day(start_date), clean_day(end_date)
    with editing(contract.customer, gettext_noop("Changed term"), by=by, correct=correct, reason=reason) as dossier:
        part = dossier.contract(contract)
        part.start_on(start_date)
        if end_date != part.contract.end_date:
            part.contract.end_date, part.contract.agreed_end_date = end_date, None
    return part.contract


def change_terms(
    *, contract: Contract, valid_from: date, values: Values, by: Actor, correct: bool = False, reason: str = ""
) -> None:
    """From the first of a month; a date on or before the contract's first day corrects the first version."""
    values = clean_values(Terms, only(values, ALL_TERMS_FIELDS))
    with editing(contract.customer, gettext_noop("Changed terms"), by=by, correct=correct, reason=reason) as dossier:
        dossier.contract(contract).change_terms(clean_day(valid_from), values)


def set_prices(
    *, contract: Contract, valid_from: date, values: Values, by: Actor, correct: bool = False, reason: str = ""
) -> None:
    """Add or correct the row of fixed prices from this date. A price that is not given stays as it was."""
    with editing(contract.customer, gettext_noop("Changed prices"), by=by, correct=correct, reason=reason) as dossier:
        _put_price(dossier.contract(contract), valid_from, values)


def remove_prices(*, contract: Contract, valid_from: date, by: Actor, correct: bool = False, reason: str = "") -> None:
    with editing(contract.customer, gettext_noop("Removed prices"), by=by, correct=correct, reason=reason) as dossier:
        part = dossier.contract(contract)
        part.prices = [price for price in part.prices if price.valid_from != valid_from]


def _put_price(part: ContractPart, valid_from: date, values: Values) -> None:
    valid_from = clean_day(valid_from)
    current = in_force(part.prices, valid_from) if part.prices else FixedPrice()
    if current.valid_from != valid_from:
        current = FixedPrice(contract=part.contract, valid_from=valid_from, **content(current))
        part.prices = sorted([*part.prices, current], key=lambda price: price.valid_from)
    assign(current, clean_values(FixedPrice, only(values, PRICE_FIELDS)))
