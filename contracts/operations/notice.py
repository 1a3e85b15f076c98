"""Giving and withdrawing notice, and the renewal that follows without it."""

import logging
from datetime import date

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from contracts.models import Contract, Supply
from contracts.operations.editing import editing
from contracts.operations.procurement import ensure_procurement_period
from contracts.queries.notice import renewable_contracts, term_end_on
from contracts.values import clean_day
from core.audit import Actor
from core.errors import Refused

logger = logging.getLogger(__name__)


def give_notice(
    *, contract: Contract, notice_date: date, by: Actor, last_day: date | None = None, reason: str = ""
) -> Contract:
    """Supply ends on `last_day`: by default the end of the term as it stood when the notice came in.

    Notice that came in on time but is entered late takes back the renewal since.
    """
    notice_date = clean_day(notice_date)
    # Like any end of supply, this needs no confirmation as a correction.
    with editing(contract.customer, gettext_noop("Gave notice"), by=by, correct=True, reason=reason) as dossier:
        part = dossier.contract(contract)
        contract = part.contract
        if contract.notice_date:
            raise Refused(_("Notice was already given on %(date)s.") % {"date": contract.notice_date})
        _set_term_end(contract, term_end_on(contract, notice_date))
        last_day = clean_day(last_day or max(contract.end_date, notice_date))
        if last_day < notice_date:
            raise Refused(_("The last day cannot lie before the day on which notice is given."))
        if last_day > max(contract.end_date, notice_date):
            raise Refused(_("The contract runs through %(date)s at the latest.") % {"date": contract.end_date})
        contract.notice_date, contract.notice_end_date = notice_date, last_day
        for supply in (member.supply for member in part.supplies.values()):
            supply.end_date = min(supply.end_date or last_day, last_day)
    return contract


def withdraw_notice(*, contract: Contract, by: Actor, reason: str = "") -> Contract:
    """The connections that the notice ended stay, unless another contract has taken them on."""
    with editing(contract.customer, gettext_noop("Withdrew notice"), by=by, correct=True, reason=reason) as dossier:
        part = dossier.contract(contract)
        contract = part.contract
        if not contract.notice_date:
            raise Refused(_("No notice was given."))
        for supply in (member.supply for member in part.supplies.values()):
            successors = Supply.objects.filter(connection=supply.connection, start_date__gt=supply.start_date)
            if supply.end_date == contract.notice_end_date and not successors.exists():
                supply.end_date = None
        contract.notice_date = contract.notice_end_date = None
    return contract


def renew_contracts(*, today: date) -> list[Contract]:
    """Renew each MarktVast contract whose notice deadline has passed, in a transaction of its own."""
    renewed = []
    for contract in renewable_contracts():
        try:
            if term_end_on(contract, today) > contract.end_date and (current := _renew(contract, today)):
                renewed.append(current)
        except Refused as refusal:
            logger.error("Contract %s was not renewed: %s", contract, refusal)
    return renewed


def _renew(contract: Contract, today: date) -> Contract | None:
    # The added year had no terms until now, so none of it can have been invoiced.
    with editing(contract.customer, gettext_noop("Renewed automatically"), by=None, correct=True) as dossier:
        contract = dossier.contract(contract).contract
        end_date = term_end_on(contract, today)
        if end_date <= contract.end_date or not renewable_contracts().filter(pk=contract.pk).exists():
            return None
        added_years = range(contract.end_date.year + 1, end_date.year + 1)
        _set_term_end(contract, end_date)
    # Not under the customer's lock: a preview takes the procurement lock first, and the two would wait for each other.
    for delivery_year in added_years:
        ensure_procurement_period(delivery_year, 12)
    return contract


def _set_term_end(contract: Contract, end_date: date) -> None:
    agreed = contract.agreed_end_date or contract.end_date
    contract.end_date, contract.agreed_end_date = end_date, None if end_date == agreed else agreed
