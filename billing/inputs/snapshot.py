"""The exact inputs of a document, as they are stored with it. Arrays are named by version rather than copied."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date

import msgspec

from billing.inputs.series import StoredSeries
from billing.rating.engine import Rating, band_periods, rate
from billing.rating.gvo import GvoClosing
from billing.rating.inputs import Account, History, MeterData
from billing.rating.market import Market, Series
from billing.rating.timeline import context_start, groups
from core.series import Prices

FORMAT = 1


@dataclass(frozen=True, slots=True, kw_only=True)
class Snapshot:
    format: int = FORMAT
    account: Account
    market: Market
    until: date
    # The first month that was rated, per group.
    since: dict[str, date] = field(default_factory=dict)
    history: History = field(default_factory=History)
    # On a GvO settlement, the only input.
    gvo_closing: GvoClosing | None = None

    def pack(self) -> bytes:
        return zlib.compress(msgspec.json.encode(self), 1)

    @staticmethod
    def unpack(data: bytes | memoryview) -> "Snapshot":
        return msgspec.json.decode(zlib.decompress(data), type=Snapshot)

    def series(self, prices: dict[int, Prices] | None = None) -> StoredSeries:
        members, expected = groups(self.account), []
        for key, first in self.since.items():
            for ean in dict.fromkeys(supply.ean for supply in members[key]):
                blocks = self.account.meter_data[ean].blocks
                expected += [block.version for month, block in blocks.items() if month >= first]
        return StoredSeries(expected, prices)

    def rate(self, series: Series) -> Rating:
        return rate(self.account, self.market, series, until=self.until, since=self.since, history=self.history)


def take_snapshot(
    account: Account, market: Market, *, since: Mapping[str, date], until: date, history: History
) -> Snapshot:
    """Only what these months can depend on, so that a snapshot does not grow with the customer's years."""
    first = min(since.values(), default=until)
    has_band = any(band_periods(contract, first, until) for contract in account.contracts.values())
    supplies = [supply for key, members in groups(account).items() if has_band or key in since for supply in members]
    contract_ids, commodities = {s.contract_id for s in supplies}, {s.commodity for s in supplies}
    categories = {settings.profile for supply in supplies for settings in supply.settings}
    first = max(first, min((supply.period.start for supply in supplies), default=first))
    # The year before counts because an advance falls back on it.
    years = range(first.year - 1, until.year + 1)
    return Snapshot(
        account=replace(
            account,
            contracts={id_: contract for id_, contract in account.contracts.items() if id_ in contract_ids},
            supplies=tuple(supplies),
            meter_data={supply.ean: _from(account.meter_data[supply.ean], first) for supply in supplies},
        ),
        market=replace(
            market,
            taxes={
                year: tuple(row for row in rows if row.commodity in commodities)
                for year, rows in market.taxes.items()
                if year in years
            },
            indices={key: index for key, index in market.indices.items() if int(key[:4]) in years},
            power={
                month: version for month, version in market.power.items() if first.year <= month.year and month < until
            },
            gas_days={day: price for day, price in market.gas_days.items() if first.year <= day.year and day < until}
            if has_band and "gas" in commodities
            else {},
            profiles={category: profile for category, profile in market.profiles.items() if category in categories},
        ),
        since=dict(since),
        until=until,
        history=history,
    )


def _from(data: MeterData, first: date) -> MeterData:
    start = context_start(first)
    anchors = {row.register: row.date for row in data.readings if row.date <= start and not row.is_estimate}
    return MeterData(
        blocks={month: block for month, block in data.blocks.items() if month.year >= first.year},
        readings=tuple(row for row in data.readings if row.date >= anchors.get(row.register, date.min)),
        meters=data.meters,
    )
