"""Tells whether a change to a customer's contracts reprices days that have been invoiced."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from billing.assessment import rate_against_ledger
from billing.inputs.account import contracts_account, load_account
from billing.inputs.ledger import Documents, load_documents
from billing.inputs.market import LoadedMarket
from billing.inputs.records import Records, load_records
from billing.rating.difference import differences
from billing.rating.engine import BEGINNING
from billing.rating.inputs import Account
from billing.rating.timeline import groups
from contracts.changes import NeedsCorrection
from contracts.models import Customer
from core.periods import Period, add_months, month_start

# An amount still to bill or a hold, with its first day and the EAN or contract that it concerns.
Outstanding = set[tuple[date, str, str, Decimal | None]]


@contextmanager
def refuse_repricing(customer: Customer) -> Iterator[None]:
    documents = load_documents(customer.pk)
    if documents.last_month is None:
        yield
        return
    old = contracts_account(load_records([customer.pk])[customer.pk])
    yield
    records, until = load_records([customer.pk])[customer.pk], add_months(documents.last_month, 1)
    new = contracts_account(records)
    before = _with_new_supply_periods(old, new)
    changed = {
        supply.id
        for supply, was in zip(new.supplies, before.supplies, strict=True)
        if (supply, new.contracts[supply.contract_id], new.small_business)
        != (was, before.contracts[was.contract_id], before.small_business)
    }
    if not changed:
        return
    market, meter_data = LoadedMarket(), load_account(records, until).account.meter_data
    # Both ratings cover the same supplies, also when the change regroups them.
    for _pass in range(2):
        for account in (before, new):
            changed |= {
                s.id for group in groups(account).values() if any(s.id in changed for s in group) for s in group
            }
    was, now = (
        _outstanding(records, replace(account, meter_data=meter_data), market, documents, changed, until)
        for account in (before, new)
    )
    # A hold that the change lifts reprices nothing by itself.
    if repriced := (now - was) | {item for item in was - now if item[3] is not None}:
        day, subject = min(item[:2] for item in repriced)
        raise NeedsCorrection(
            _("This change reprices invoiced days of %(subject)s, from %(date)s. Confirm it as a correction.")
            % {"subject": subject, "date": day.isoformat()}
        )


def _with_new_supply_periods(old: Account, new: Account) -> Account:
    """The old account with the changes that need no confirmation: ends of supply, and new connections and contracts."""
    known = {supply.id: supply for supply in old.supplies}
    supplies = tuple(
        replace(was, period=Period(min(was.period.start, supply.period.last), supply.period.end))
        if (was := known.get(supply.id))
        else supply
        for supply in new.supplies
    )
    return replace(old, contracts={**new.contracts, **old.contracts}, supplies=supplies)


def _outstanding(
    records: Records, account: Account, market: LoadedMarket, documents: Documents, supply_ids: set[int], until: date
) -> Outstanding:
    since = {key: BEGINNING for key, group in groups(account).items() if any(s.id in supply_ids for s in group)}
    snapshot, rating, ledger = rate_against_ledger(records, account, market, documents, since=since, until=until)
    invoiced = snapshot.history.months
    names = {supply.id: supply.ean for supply in account.supplies}
    found: Outstanding = set()
    for difference in differences(rating, ledger):
        line = difference.owed
        was_invoiced = month_start(line.period.start) in invoiced.get(line.supply_id or 0, ())
        if (
            difference.amount
            and line.component != "advance"
            and (was_invoiced or (difference.invoiced and not line.supply_id))
        ):
            subject = names.get(line.supply_id or 0) or account.contracts[line.contract_id or 0].reference
            found.add((line.period.start, subject, f"{line.component} {line.detail} {line.vat}", difference.amount))
    for hold in rating.holds:
        if hold.supply_id and hold.month <= max(invoiced.get(hold.supply_id, ()), default=date.min):
            found.add((hold.month, names[hold.supply_id], hold.reason, None))
    return found
