"""Cuts a customer's days of supply into stretches, settlement years and tax runs."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from billing.rating.inputs import Account, Contract, FixedPrice, Netting, Register, Settings, Supply, Terms, in_force
from billing.rating.market import Market
from billing.rating.products import PRODUCTS
from core.periods import Period, add_months


@dataclass(frozen=True, slots=True, eq=False)
class Span:
    """Days of one supply on which nothing changes. It is a stretch if billed yearly; otherwise its months are."""

    supply: Supply
    contract: Contract
    period: Period
    settings: Settings
    terms: Terms
    price: FixedPrice | None
    # False outside the contract's term. `terms` then holds the nearest ones, good for an advance and nothing else.
    has_terms: bool
    netting: Netting
    # The first day of its settlement year, before that is clipped to the days of supply.
    year_start: date
    # Whether another system invoiced these days.
    elsewhere: bool

    @property
    def is_gas(self) -> bool:
        return self.supply.commodity == "gas"

    @property
    def is_yearly(self) -> bool:
        return self.settings.metering == "yearly"

    @property
    def is_small_power(self) -> bool:
        return self.settings.size == "small" and not self.is_gas

    @property
    def registers(self) -> tuple[Register, ...]:
        if self.is_gas:
            return ("gas",)
        return ("normal", "off_peak") if self.settings.registers == "double" else ("single",)

    @property
    def tax_unit(self) -> str:
        cluster = self.settings.tax_cluster
        return f"{self.supply.commodity} {cluster}" if cluster else self.supply.ean

    def stretches(self, within: Period | None = None) -> list["Stretch"]:
        if (period := self.period.overlap(within) if within else self.period) is None:
            return []
        return [Stretch(self, part) for part in ([period] if self.is_yearly else period.months())]


class Stretch(NamedTuple):
    span: Span
    period: Period


@dataclass(eq=False)
class Run:
    """Spans that are settled or taxed together, in date order."""

    spans: list[Span]
    period: Period = field(init=False)

    def __post_init__(self) -> None:
        self.period = self.spans[0].period

    def extend(self, span: Span) -> None:
        self.spans.append(span)
        self.period = Period(self.period.start, max(self.period.end, span.period.end))

    def stretches(self, within: Period | None = None) -> list[Stretch]:
        return [stretch for span in self.spans for stretch in span.stretches(within)]

    def supplies(self) -> list[Supply]:
        return list({span.supply.id: span.supply for span in self.spans}.values())

    def open_takeovers(self) -> list[Span]:
        """The last span invoiced elsewhere of each supply whose advances there are left for us to settle."""
        return [
            span
            for span in self.spans
            if (takeover := span.supply.takeover)
            and span.period.end == takeover.billed_from
            and (takeover.advances if span.is_yearly else takeover.tax_advances) is not None
        ]

    def is_ours(self, span: Span) -> bool:
        """Whether settling this span falls to us."""
        return not span.elsewhere or any(span.supply is other.supply for other in self.open_takeovers())


class SettlementYear(Run):
    """One connection's settlement year. It runs on across the customer's successive contracts."""

    @property
    def is_yearly(self) -> bool:
        return self.spans[0].is_yearly


@dataclass(eq=False)
class TaxRun(Run):
    """A connection's or cluster's calendar year of monthly tax, or a settlement year that is taxed at its end."""

    at_settlement: bool = False


@dataclass(frozen=True)
class Timeline:
    spans: list[Span]
    years: list[SettlementYear]
    tax_runs: list[TaxRun]


def groups(account: Account) -> dict[str, tuple[Supply, ...]]:
    """Supplies whose amounts depend on each other, through their EAN or a tax cluster, by their lowest EAN."""
    members: dict[str, list[Supply]] = {}
    for supply in account.supplies:
        links = {supply.ean, *(f"{supply.commodity} {s.tax_cluster}" for s in supply.settings if s.tax_cluster)}
        joined = [supply]
        for group in {id(members[link]): members[link] for link in links if link in members}.values():
            joined += group
            links.update(link for link, other in members.items() if other is group)
        members.update(dict.fromkeys(links, joined))
    distinct = {id(group): sorted(group, key=lambda s: (s.ean, s.period.start)) for group in members.values()}
    return dict(sorted((group[0].ean, tuple(group)) for group in distinct.values()))


def context_start(since: date) -> date:
    """No rule reaches further back from a month than to 1 January of the year before."""
    return date(since.year - 1, 1, 1)


def build_timeline(account: Account, market: Market, supplies: Sequence[Supply], months: Period) -> Timeline:
    """The timeline of a group around `months`, far enough both ways to hold every year that touches them."""
    window = Period(context_start(months.start), date(months.last.year + 2, 1, 1))
    spans = [span for supply in supplies for span in _spans(account, market, supply, window)]
    spans.sort(key=lambda span: (span.period.start, span.supply.ean))
    years = _settlement_years(spans)
    return Timeline(spans, years, _tax_runs(spans, years))


def days_supplied(spans: Iterable[Span], within: Period) -> int:
    """Days in `within` on which any of these spans, in date order, is supplied."""
    days, reached = 0, within.start
    for span in spans:
        start, end = max(span.period.start, reached), min(span.period.end, within.end)
        if start < end:
            days, reached = days + (end - start).days, end
    return days


def _spans(account: Account, market: Market, supply: Supply, window: Period) -> Iterator[Span]:
    if (period := supply.period.overlap(window)) is None:
        return
    contract = account.contracts[supply.contract_id]
    billed_from = supply.takeover.billed_from if supply.takeover else date.min
    years = range(period.start.year, period.last.year + 1)
    edges = [contract.period.start, contract.period.end, billed_from, market.law.netting_ends, market.law.floor_ends]
    for versions in (supply.settings, contract.terms, contract.prices, market.vat):
        edges += [version.valid_from for version in versions]
    if account.small_business and supply.feed_in_since:
        edges += [account.small_business.start, account.small_business.end]
    for part in period.cut([*edges, *(date(year, 1, 1) for year in years)]):
        settings = in_force(supply.settings, part.start) or supply.settings[0]
        terms = in_force(contract.terms, part.start) or contract.terms[0]
        turn = date(part.start.year, settings.settlement_month, 1)
        is_netted = settings.size == "small" and supply.commodity != "gas" and part.start < market.law.netting_ends
        for piece in part.cut([turn]) if turn in part else [part]:
            yield Span(
                supply=supply,
                contract=contract,
                period=piece,
                settings=settings,
                terms=terms,
                price=in_force(contract.prices, piece.start),
                has_terms=piece.start in contract.period,
                netting=PRODUCTS[contract.product].netting(terms, settings) if is_netted else "none",
                year_start=turn if piece.start >= turn else add_months(turn, -12),
                elsewhere=piece.start < billed_from,
            )


def _settlement_years(spans: list[Span]) -> list[SettlementYear]:
    years: list[SettlementYear] = []
    latest: dict[str, SettlementYear] = {}
    for span in spans:
        year = latest.get(span.supply.ean)
        if year and year.period.end == span.period.start and _rhythm(year.spans[0]) == _rhythm(span):
            year.extend(span)
        else:
            years.append(SettlementYear([span]))
            latest[span.supply.ean] = years[-1]
    return years


def _rhythm(span: Span) -> tuple[bool, date]:
    return span.is_yearly, span.year_start


def may_settle(supplies: Iterable[Supply]) -> bool:
    """Whether any year of this group can end in a settlement. A run looks back for one only if so."""
    return any(
        _paid_tax_advances_elsewhere(supply)
        or any(settings.size == "small" or settings.metering == "yearly" for settings in supply.settings)
        for supply in supplies
    )


def _paid_tax_advances_elsewhere(supply: Supply) -> bool:
    return bool(supply.takeover and supply.takeover.tax_advances)


def _pays_tax_advance(year: SettlementYear) -> bool:
    return any(_paid_tax_advances_elsewhere(span.supply) for span in year.open_takeovers()) or any(
        (span.is_small_power and PRODUCTS[span.contract.product].always_tax_advance)
        or (span.netting != "none" and (span.supply.feed_in_since or date.max) < year.period.end)
        for span in year.spans
    )


def _tax_runs(spans: list[Span], years: list[SettlementYear]) -> list[TaxRun]:
    # A cluster is taxed as one, so one member's tax advance puts all of it on advances for that year.
    settled = {
        (span.tax_unit, _rhythm(span))
        for year in years
        if year.is_yearly or _pays_tax_advance(year)
        for span in year.spans
    }
    runs: defaultdict[object, list[TaxRun]] = defaultdict(list)
    for span in spans:
        at_settlement = (span.tax_unit, _rhythm(span)) in settled
        so_far = runs[span.tax_unit, _rhythm(span) if at_settlement else span.period.start.year]
        if so_far and (not at_settlement or span.period.start <= so_far[-1].period.end):
            so_far[-1].extend(span)
        else:
            so_far.append(TaxRun([span], at_settlement))
    return [run for so_far in runs.values() for run in so_far]
