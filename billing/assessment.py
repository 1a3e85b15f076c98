"""What a customer's next invoice would hold. Reads only."""

from dataclasses import dataclass, replace
from datetime import date

from billing.inputs import fingerprints
from billing.inputs.account import load_account
from billing.inputs.digest import digest
from billing.inputs.ledger import Documents, Ledger, load_documents, load_ledger
from billing.inputs.market import LoadedMarket
from billing.inputs.records import Records, Row, load_records
from billing.inputs.snapshot import Snapshot, take_snapshot
from billing.models import BillingSettings, BillingState, InvoiceLine
from billing.rating.difference import Difference, differences, history_of
from billing.rating.engine import Rating, band_periods, reach_back
from billing.rating.inputs import Account
from billing.rating.lines import Line, Vat
from billing.rating.timeline import groups
from core.periods import Period, add_months
from core.sql import CompiledQuery

CHARGE_DETAIL = "charge-"
_PROGRESS = CompiledQuery(lambda customer_id: BillingState.objects.filter(pk=customer_id).values("progress"))


@dataclass(frozen=True)
class Conditions:
    """What is the same for every customer."""

    market: LoadedMarket
    settings: BillingSettings
    today: date

    def stamp(self, until: date) -> str:
        settings = [getattr(self.settings, field.attname) for field in BillingSettings._meta.concrete_fields]
        return digest(self.market.stamp(until), settings, self.today >= until, fingerprints.RULES_VERSION)


@dataclass(frozen=True)
class Assessment:
    month: date
    records: Records
    documents: Documents
    stamp: str
    snapshot: Snapshot
    rating: Rating
    differences: list[Difference]
    # What the customer's progress becomes once the differences are invoiced.
    progress: fingerprints.Progress


def assess(customer_id: int, month: date, conditions: Conditions) -> Assessment:
    """Owed minus invoiced through `month`, rating only from the first month whose inputs changed."""
    until, market = add_months(month, 1), conditions.market
    records = load_records([customer_id])[customer_id]
    loaded, documents = load_account(records, until), load_documents(customer_id)
    account, members = loaded.account, groups(loaded.account)
    invoiced: fingerprints.Progress = next((row["progress"] for row in _PROGRESS(customer_id)), {})

    current, since = {}, {}
    for key, supplies in members.items():
        current[key] = fingerprints.fingerprints(account, market, supplies, until)
        if changed := fingerprints.first_changed(supplies, invoiced.get(key, ()), current[key]):
            since[key] = reach_back(account, market.market, supplies, changed, until)

    snapshot, rating, ledger = rate_against_ledger(records, account, market, documents, since=since, until=until)
    progress = {
        key: fingerprints.fingerprints_before(supplies, current[key], rating.rated_until[key])
        if key in since
        else invoiced[key]
        for key, supplies in members.items()
    }
    return Assessment(
        month=month,
        records=records,
        documents=documents,
        stamp=records.stamp(shared=conditions.stamp(until), blocks=loaded.blocks, readings=loaded.readings),
        snapshot=snapshot,
        rating=rating,
        differences=differences(rating, ledger) + _open_charges(records, documents),
        progress=progress,
    )


def rate_against_ledger(
    records: Records,
    account: Account,
    market: LoadedMarket,
    documents: Documents,
    *,
    since: dict[str, date],
    until: date,
) -> tuple[Snapshot, Rating, Ledger]:
    members, first = groups(account), min(since.values(), default=until)
    # Rating into a new year, or from the beginning, also looks for bands that a contract no longer has.
    banded = [c.id for c in account.contracts.values() if first.year < until.year or band_periods(c, first, until)]
    ledger = load_ledger(
        documents,
        {supply.id: month for key, month in since.items() for supply in members[key]},
        banded,
    )
    history = replace(
        history_of(ledger),
        closed_gvo_years=frozenset(documents.gvo_settlements.values()),
        decided_bands=frozenset((row["contract_id"], row["commodity"], row["year"]) for row in records.decided_bands),
    )
    # Rating the snapshot itself, not what it was cut from, is what makes a replay give the same result.
    snapshot = take_snapshot(account, market.market, since=since, until=until, history=history)
    return snapshot, snapshot.rate(snapshot.series(market.prices)), ledger


def charge_line(charge: Row) -> Line:
    return Line(
        contract_id=charge["contract_id"],
        supply_id=charge["supply_id"],
        component=charge["component"],
        detail=f"{CHARGE_DETAIL}{charge['id']}",
        period=Period.inclusive(charge["start_date"], charge["end_date"]),
        quantity=charge["quantity"],
        unit=charge["unit"],
        unit_price=charge["unit_price"],
        amount=charge["amount"],
        vat=Vat(charge["vat_rate"], "S" if charge["vat_rate"] else "E"),
        facts={**charge["facts"], "description": charge["description"], "charge_id": charge["id"]},
    )


def _open_charges(records: Records, documents: Documents) -> list[Difference]:
    if not records.charges:
        return []
    lines = InvoiceLine.objects.filter(charge_id__in=[charge["id"] for charge in records.charges])
    billed = {
        charge for charge, invoice in lines.values_list("charge_id", "invoice_id") if invoice in documents.standing
    }
    return [Difference(charge_line(charge), None) for charge in records.charges if charge["id"] not in billed]
