"""Prices a customer's days with the rating core, apart from what has been invoiced. Reads only."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any

from billing.inputs.account import contracts_account, from_row, load_account
from billing.inputs.market import LoadedMarket
from billing.inputs.records import Records, load_records, load_records_around
from billing.inputs.series import StoredSeries
from billing.rating import inputs, outlook
from billing.rating.advances import advance_amount
from billing.rating.context import Context
from billing.rating.engine import BEGINNING, rate, reach_back, timeline_for
from billing.rating.expected import expected_year
from billing.rating.feed_in import feed_in_tariff
from billing.rating.holds import Hold, Missing
from billing.rating.lines import Line
from billing.rating.offtake import offtake_tariff
from billing.rating.products.base import SpotTariff, Tariff
from billing.rating.timeline import Span, Stretch, Timeline, groups
from billing.rating.usage import Usage
from billing.rating.volume_band import mean_spot
from core.indices import mean_index, unit_price
from core.money import ZERO
from core.periods import DAY, Period, month_start
from core.series import Volumes

_SPOT_MONTHS_AVERAGED = 12


@dataclass(frozen=True)
class Priced:
    """Lines excluding VAT. They are the whole answer only if there are no holds."""

    lines: list[Line]
    holds: list[Hold]

    @property
    def net(self) -> Decimal:
        return sum((line.amount for line in self.lines), ZERO)

    def by_component(self) -> dict[str, Decimal]:
        amounts: defaultdict[str, Decimal] = defaultdict(Decimal)
        for line in self.lines:
            amounts[line.component] += line.amount
        return dict(amounts)


@dataclass(frozen=True)
class Alternative:
    """Other terms to price the same days under. `terms` and `prices` go by the names of the models' fields."""

    product: str
    terms: Mapping[str, Any]
    prices: Mapping[str, Any] | None = None


class Pricer:
    """One customer's inputs, loaded once. With `supply_ids`, only those supplies and what they are taxed with.

    A caller that has the `market` or the `records` at hand can pass them.
    Methods about one supply raise `billing.rating.holds.Missing`, which `billing.wording.hold_sentence` can word.
    """

    def __init__(
        self,
        customer_id: int,
        *,
        supply_ids: Collection[int] | None = None,
        market: LoadedMarket | None = None,
        records: Records | None = None,
    ) -> None:
        self._loaded = market or LoadedMarket()
        if supply_ids is None:
            records = records or load_records([customer_id])[customer_id]
        else:
            records = _related(records or load_records_around(customer_id, supply_ids), supply_ids)
        self.account = load_account(records, date.max).account
        self._supplies = {supply.id: supply for supply in self.account.supplies}
        self._groups = {supply.id: group for group in groups(self.account).values() for supply in group}
        self._timelines: dict[tuple[int, Period], Timeline] = {}
        self._context = Context(
            self.account, self._loaded.market, StoredSeries(prices=self._loaded.prices), inputs.History()
        )

    def owed(self, period: Period) -> Priced:
        """The lines that start in `period` as a first invoice would show them, advances included.

        `period` starts on the first of a month and may end on any day, which gives the cost so far.
        """
        market, first = self._loaded.market, month_start(period.start)
        since = {
            key: reach_back(self.account, market, group, first, period.end)
            for key, group in groups(self.account).items()
        }
        rating = rate(self.account, market, self._series(period), until=period.end, since=since)
        return Priced([line for line in rating.lines if line.period.start in period], rating.holds)

    def settled(
        self, period: Period, *, alternative: Alternative | None = None, after_netting_ends: bool = False
    ) -> Priced:
        """At most a year of days, as if supply began and ended with them: netted and taxed, without advances.

        This compares offers, gives the running netting position, and shows what netting's end would mean.
        """
        market, supplies = self._loaded.market, []
        for supply in self.account.supplies:
            if days := supply.period.overlap(period):
                settings = tuple(replace(version, settlement_month=period.start.month) for version in supply.settings)
                supplies.append(replace(supply, period=days, settings=settings, takeover=None))
        contracts = {id_: _offered(c, alternative) if alternative else c for id_, c in self.account.contracts.items()}
        # The band is about a contract's own year, which these days need not be.
        contracts = {
            id_: replace(c, terms=tuple(replace(t, volume_band="off") for t in c.terms)) for id_, c in contracts.items()
        }
        if after_netting_ends:
            market = replace(market, law=replace(market.law, netting_ends=BEGINNING))
        account = replace(self.account, contracts=contracts, supplies=tuple(supplies))
        rating = rate(account, market, self._series(period), until=period.end)
        return Priced([line for line in rating.lines if line.component not in ("advance", "tax_advance")], rating.holds)

    def usage(self, supply_id: int, period: Period) -> list[tuple[Stretch, Usage]]:
        """The volumes of the supply's stretches within a period of at most a year, as they would be billed."""
        return [(stretch, self.usage_of(stretch)) for stretch in self.stretches(supply_id, period)]

    def stretches(self, supply_id: int, period: Period) -> list[Stretch]:
        """Those of the supply within a period of at most a year, whether or not their data is there."""
        group = self._groups[supply_id]
        if (key := (group[0].id, period)) not in self._timelines:
            self._timelines[key] = timeline_for(self._context, group, period)
        spans = self._timelines[key].spans
        return [stretch for span in spans if span.supply.id == supply_id for stretch in span.stretches(period)]

    def usage_of(self, stretch: Stretch) -> Usage:
        return self._context.meters.usage(stretch)

    def intervals(self, stretch: Stretch) -> tuple[Volumes, slice]:
        """A telemetry stretch's month of quarter-hours, gaps and all, and where the stretch lies in it."""
        return self._context.meters.intervals(stretch)

    def feed_in_tariff(self, stretch: Stretch) -> Tariff | SpotTariff:
        """On the stretch's first register; a tariff per interval is the same for all."""
        return feed_in_tariff(self._context, stretch, stretch.span.registers[0])

    def tariffs(self, supply_id: int, day: date) -> dict[tuple[str, str], Tariff | SpotTariff]:
        """By direction (`offtake` or `feed_in`) and register. Feed-in is there only if the terms price it."""
        stretch, tariffs = Stretch(self._span(supply_id, day), Period(day, day + DAY)), {}
        for register in stretch.span.registers:
            tariffs["offtake", str(register)] = offtake_tariff(self._context, stretch, register)
            if not stretch.span.is_gas:
                with suppress(Missing):
                    tariffs["feed_in", register] = feed_in_tariff(self._context, stretch, register)
        return tariffs

    def expected_year(self, supply_id: int, day: date) -> dict[str, Decimal]:
        """A year at the contracted volumes and the terms of `day`, by component, at recent mean day-ahead prices."""
        return expected_year(self._context, self._span(supply_id, day), mean_spot=self._recent_spot(day))

    def advance(self, supply_id: int, day: date) -> Decimal:
        return advance_amount(self._context, self._span(supply_id, day), day)[0]

    def band_forecasts(self, contract_id: int, year: int) -> list[outlook.BandForecast]:
        return outlook.band_forecasts(self._context, self.account.contracts[contract_id], year)

    def estimated_readings(self, supply_id: int, day: date) -> dict[str, Decimal]:
        return outlook.estimated_readings(self._context, self._supplies[supply_id], day)

    def _span(self, supply_id: int, day: date) -> Span:
        supply = self._supplies[supply_id]
        if (span := outlook.span_on(self._context, supply, day)) is None:
            raise Missing("no_terms", contract=self.account.contracts[supply.contract_id].reference, date=day)
        return span

    def _series(self, period: Period) -> StoredSeries:
        months = Period(month_start(period.start), period.end)
        data = (self.account.meter_data[ean] for ean in sorted(self.account.meter_data))
        expected = [block.version for each in data for month, block in each.blocks.items() if month in months]
        return StoredSeries(expected, self._loaded.prices)

    def _recent_spot(self, day: date) -> Decimal | None:
        means = []
        for month in sorted(month for month in self._loaded.market.power if month <= day)[-_SPOT_MONTHS_AVERAGED - 1 :]:
            with suppress(Missing):
                means.append(mean_spot(self._context, Period.month(month), gas=False)[0])
        return unit_price(mean_index(means[-_SPOT_MONTHS_AVERAGED:]), gas=False) if means else None


def _related(records: Records, supply_ids: Collection[int]) -> Records:
    related = [g for g in groups(contracts_account(records)).values() if any(s.id in supply_ids for s in g)]
    ids = {supply.id for group in related for supply in group}
    return replace(records, supplies=[row for row in records.supplies if row["id"] in ids])


def _offered(contract: inputs.Contract, alternative: Alternative) -> inputs.Contract:
    """An offer is bought over twelve months, like any year after a contract's first."""
    return replace(
        contract,
        product=alternative.product,
        period=Period(BEGINNING, date.max),
        terms=(from_row(inputs.Terms, alternative.terms, valid_from=BEGINNING),),
        prices=(from_row(inputs.FixedPrice, alternative.prices, valid_from=BEGINNING),) if alternative.prices else (),
    )
