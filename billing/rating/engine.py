"""What a customer owes."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from billing.rating import volume_band
from billing.rating.capacity import pays_capacity
from billing.rating.context import Context
from billing.rating.group import EVERYTHING, GroupRating
from billing.rating.holds import Hold, Missing
from billing.rating.inputs import Account, Contract, History, Supply
from billing.rating.lines import Keep, Line
from billing.rating.market import Market, Series
from billing.rating.products import PRODUCTS
from billing.rating.timeline import Run, Span, Timeline, build_timeline, groups, may_settle
from core.periods import Period, month_start

# As the first month to rate: from the start of supply, and from before it if something was invoiced there.
BEGINNING = date(1970, 1, 1)


@dataclass
class Rating:
    lines: list[Line] = field(default_factory=list)
    keeps: list[Keep] = field(default_factory=list)
    holds: list[Hold] = field(default_factory=list)
    bands: list[volume_band.Band] = field(default_factory=list)
    # Per supply: from where its lines are complete, and so can be compared with what was invoiced.
    since: dict[int, date] = field(default_factory=dict)
    # Per group: the first month that could not be rated.
    rated_until: dict[str, date] = field(default_factory=dict)


def rate(
    account: Account,
    market: Market,
    series: Series,
    *,
    until: date,
    since: Mapping[str, date] | None = None,
    history: History | None = None,
) -> Rating:
    """The lines owed for the days before `until`.

    `since` gives, for the groups to rate, the first month as `reach_back` returns it. Without it, all is rated.
    """
    context, rating = Context(account, market, series, history or History()), Rating()
    members = groups(account)
    for key, first in (dict.fromkeys(members, BEGINNING) if since is None else since).items():
        supplies = members[key]
        months = _months(supplies, first, until)
        rating.rated_until[key] = until
        if months.days > 0:
            group = GroupRating(context, timeline_for(context, supplies, months), months)
            rating.lines += [line for line in group.lines if line.amount or line.quantity]
            rating.keeps += group.keeps
            rating.holds += group.holds
            rating.rated_until[key] = group.rated_until
        for supply in supplies:
            rating.since[supply.id] = first
            rating.keeps.append(Keep(supply.id, EVERYTHING, Period(until, date.max)))
            for year in context.history.closed_gvo_years:
                rating.keeps.append(Keep(supply.id, frozenset({"gvo_credit"}), Period.year(year)))
    for contract in account.contracts.values():
        _add_bands(context, rating, contract, members, until)
    return rating


def reach_back(account: Account, market: Market, supplies: Sequence[Supply], changed: date, until: date) -> date:
    """The first month of a group whose lines can differ when nothing changed before the month `changed`."""
    settles = may_settle(supplies)
    if changed == BEGINNING or not (settles or supplies[0].commodity == "gas"):
        return changed
    timeline = build_timeline(account, market, supplies, Period(changed, until))
    runs: list[Run] = [*timeline.years, *(run for run in timeline.tax_runs if run.at_settlement)]
    # A tax advance that no longer applies is deducted at the end of a year too, so every small connection counts.
    reaches = [run.period for run in runs if settles and (run.spans[0].is_yearly or run.period.end <= until)]
    reaches += [Period.year(span.period.start.year) for span in timeline.spans if pays_capacity(span)]
    first = min([changed, *(month_start(period.start) for period in reaches if changed in period)])
    return first if first == changed else reach_back(account, market, supplies, first, until)


def timeline_for(context: Context, supplies: Sequence[Supply], months: Period) -> Timeline:
    """The group's timeline, with the meters told which days its opening totals stand for."""
    timeline = build_timeline(context.account, context.market, supplies, months)
    for run in timeline.tax_runs:
        for supply in run.supplies():
            takeover = supply.takeover
            if takeover and takeover.offtake is not None and run.period.start < takeover.billed_from <= run.period.end:
                start = max(run.period.start, supply.period.start)
                context.meters.opening_periods[supply.id] = Period(start, takeover.billed_from)
    return timeline


def contract_spans(context: Context, contract: Contract, year: int) -> dict[str, list[Span]]:
    """The spans that a contract supplies within its term in one year, by commodity."""
    spans: dict[str, list[Span]] = defaultdict(list)
    days = Period.year(year)
    for supplies in groups(context.account).values():
        if any(supply.contract_id == contract.id for supply in supplies):
            for span in timeline_for(context, supplies, days).spans:
                if span.contract is contract and span.has_terms and span.period.start in days:
                    spans[span.supply.commodity].append(span)
    return spans


def band_periods(contract: Contract, since: date, until: date) -> list[Period]:
    """The contract's years, from that of `since`, that have a volume band and have ended by `until`."""
    if not PRODUCTS[contract.product].has_volume_band:
        return []
    years = range(max(since.year, contract.period.start.year), until.year + 1)
    periods = (contract.period.overlap(Period.year(year)) for year in years)
    return [period for period in periods if period and period.end <= until]


def _months(supplies: Sequence[Supply], first: date, until: date) -> Period:
    return Period(max(first, month_start(min(supply.period.start for supply in supplies))), until)


def _add_bands(
    context: Context, rating: Rating, contract: Contract, members: Mapping[str, Sequence[Supply]], until: date
) -> None:
    rated = [
        rating.since[s.id] for s in context.account.supplies if s.contract_id == contract.id and s.id in rating.since
    ]
    if not rated:
        return
    periods = band_periods(contract, min(rated), until)
    _withdraw_bands(context, rating, contract, periods, until)
    for period in periods:
        held = {hold.supply_id for hold in rating.holds if hold.month < period.end}
        for commodity, spans in contract_spans(context, contract, period.start.year).items():
            if all(span.elsewhere for span in spans) or any(span.supply.id in held for span in spans):
                continue
            try:
                _add_band(context, rating, contract, spans, period)
            except Missing as missing:
                month, details = month_start(period.last), {**missing.details, "commodity": commodity}
                # A yearly reading that is not due yet is no hold: the band follows when the reading does.
                if missing.reason != "missing_reading":
                    rating.holds.append(
                        Hold(
                            contract_id=contract.id, supply_id=None, month=month, reason=missing.reason, details=details
                        )
                    )
                for key, supplies in members.items():
                    if key in rating.rated_until and any(supply.contract_id == contract.id for supply in supplies):
                        rating.rated_until[key] = min(rating.rated_until[key], month)


def _withdraw_bands(context: Context, rating: Rating, contract: Contract, due: Sequence[Period], until: date) -> None:
    """A change of dates or product can leave a year without the band that was invoiced or proposed for it."""
    history = context.history
    supplies = [supply for supply in context.account.supplies if supply.contract_id == contract.id]
    candidates = {(commodity, year) for id_, commodity, year in history.bands if id_ == contract.id}
    candidates |= {(supply.commodity, period.start.year) for supply in supplies for period in due}
    for commodity, year in sorted(candidates):
        days = Period.year(year)
        if days.start >= until or (contract.id, commodity, year) in history.decided_bands:
            continue
        term = contract.period.overlap(days) if PRODUCTS[contract.product].has_volume_band else None
        if not term or not any(s.commodity == commodity and _is_billed_here(s, term) for s in supplies):
            rating.bands.append(
                volume_band.Band(contract_id=contract.id, commodity=commodity, period=days, mode="off", line=None)
            )


def _is_billed_here(supply: Supply, days: Period) -> bool:
    supplied = supply.period.overlap(days)
    return supplied is not None and (supply.takeover is None or supply.takeover.billed_from < supplied.end)


def _add_band(context: Context, rating: Rating, contract: Contract, spans: list[Span], period: Period) -> None:
    commodity, mode = spans[0].supply.commodity, max(spans, key=lambda span: span.period.end).terms.volume_band
    if (contract.id, commodity, period.start.year) in context.history.decided_bands:
        return
    line = None if mode == "off" else volume_band.band_line(context, contract, spans, period)
    rating.bands.append(
        volume_band.Band(contract_id=contract.id, commodity=commodity, period=period, mode=mode, line=line)
    )
    if line and mode == "charge":
        rating.lines.append(line)
