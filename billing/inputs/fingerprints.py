"""Finds the first month whose inputs differ from those that it was invoiced with.

A group's fingerprints are a list: one for its contracts and settings, then one per month from its first.
Nothing has to report a change, so no change can go unreported.
"""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from billing.inputs.digest import digest
from billing.inputs.market import LoadedMarket
from billing.rating.engine import BEGINNING
from billing.rating.inputs import Account, Supply
from billing.rating.market import index_key
from billing.rating.products import PRODUCTS
from contracts.queries.procurement import FUTURES
from core.periods import Period, add_months, month_start

Progress = dict[str, list[str]]

# Raise this when a rule is corrected, so that the next run rates all months again and bills the difference.
RULES_VERSION = 1


def first_month(supplies: Sequence[Supply]) -> date:
    return month_start(min(supply.period.start for supply in supplies))


def fingerprints(account: Account, loaded: LoadedMarket, supplies: Sequence[Supply], until: date) -> list[str]:
    market, first = loaded.market, first_month(supplies)
    contracts = [account.contracts[id_] for id_ in sorted({supply.contract_id for supply in supplies})]
    data = [account.meter_data[ean] for ean in sorted({supply.ean for supply in supplies})]
    settings = [version for supply in supplies for version in supply.settings]
    profiles = [[year.version for year in market.profiles.get(s.profile, {}).values()] for s in settings]
    meters = [each.meters for each in data]
    marks = [
        digest(RULES_VERSION, supplies, contracts, account.small_business, meters, profiles, market.law, market.vat)
    ]

    # A reading changes the volumes back to the real reading before it, so it counts for that month.
    readings = defaultdict(list)
    for each in data:
        last_real: dict[str, date] = {}
        for reading in each.readings:
            readings[max(month_start(last_real.get(reading.register, first)), first)].append(reading.version)
            if not reading.is_estimate:
                last_real[reading.register] = reading.date

    products = [PRODUCTS[contract.product] for contract in contracts]
    uses_spot = any(p.has_volume_band or any(map(p.feeds_in_per_interval, settings)) for p in products)
    spot = (loaded.gas_marks if supplies[0].commodity == "gas" else market.power) if uses_spot else {}
    procurement_months = sorted({12, *(terms.procurement_months for contract in contracts for terms in contract.terms)})
    year_marks = {
        year: digest(
            loaded.tax_marks.get(year),
            [
                market.indices.get(index_key(year, months, future))
                for months in procurement_months
                for future in FUTURES
            ],
        )
        for year in range(first.year, until.year + 1)
    }
    for month in Period(first, until).months():
        start = month.start
        blocks = [block.version for each in data if (block := each.blocks.get(start))]
        marks.append(digest(year_marks[start.year], spot.get(start), blocks, readings.get(start)))
    return marks


def first_changed(supplies: Sequence[Supply], invoiced: Sequence[str], current: Sequence[str]) -> date | None:
    """None if every month in `current` is invoiced with these very inputs."""
    for position, mark in enumerate(current):
        if position >= len(invoiced) or invoiced[position] != mark:
            return add_months(first_month(supplies), position - 1) if position else BEGINNING
    return None


def fingerprints_before(supplies: Sequence[Supply], current: list[str], month: date) -> list[str]:
    """Those of the months before `month`."""
    first = first_month(supplies)
    months = (month.year - first.year) * 12 + month.month - first.month
    # With no month to vouch for, lines invoiced before an earlier start of supply may still be waiting for reversal.
    return current[: 1 + months] if months > 0 else []
