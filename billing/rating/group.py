"""Rates one group of connections month by month, until the months run out or input is missing."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import TypeVar, get_args

from billing.rating import advances, energy_tax
from billing.rating.capacity import capacity_lines
from billing.rating.context import Context
from billing.rating.feed_in import feed_in_lines
from billing.rating.fees import fee_lines
from billing.rating.gvo import gvo_lines
from billing.rating.holds import Hold, Missing
from billing.rating.lines import Component, Keep, Line
from billing.rating.netting import netting_lines
from billing.rating.offtake import supply_lines
from billing.rating.timeline import Run, SettlementYear, Stretch, TaxRun, Timeline, may_settle
from core.periods import Period, month_start

EVERYTHING = frozenset(get_args(Component))
_ADVANCE = frozenset({"advance"})
_TAXES = frozenset({"energy_tax", "ode", "tax_advance"})
_NETTED = frozenset({"feed_in", "netting"})
_Run = TypeVar("_Run", bound=Run)

# Lines by the run whose settlement will replace them; under None, the lines that are final.
Batch = defaultdict[Run | None, list[Line]]


class GroupRating:
    """After construction: the owed `lines`, the `keeps` that bound their subtraction, and any `holds`."""

    def __init__(self, context: Context, timeline: Timeline, months: Period) -> None:
        self._context, self._timeline, self._months = context, timeline, months
        self._supplies = {span.supply.id: span.supply for span in timeline.spans}
        self._batch: Batch = defaultdict(list)
        self._settled: set[Run] = set()
        self.keeps: list[Keep] = []
        self.holds: list[Hold] = []
        self.rated_until = months.end

        for month in months.months():
            try:
                self._rate_month(month)
            except Missing as missing:
                self._hold(month.start, missing, self._supplies)
                break
        self.lines = [line for run, lines in self._batch.items() if run not in self._settled for line in lines]
        capacity, keeps = capacity_lines(context, timeline.spans, Period(months.start, self.rated_until))
        self.lines += capacity
        self.keeps += keeps
        self.keeps += [Keep(id_, EVERYTHING - _ADVANCE, Period(self.rated_until, date.max)) for id_ in self._supplies]
        self._add_advances()
        self._keep_earlier_settlements()

    def _rate_month(self, month: Period) -> None:
        """Adds all of the month or, when something is missing, none of it."""
        batch: Batch = defaultdict(list)
        settled: list[Run] = []
        for year in self._timeline.years:
            if year.period.overlap(month):
                self._rate_supply(year, month, batch, settled)
        for run in self._timeline.tax_runs:
            if run.period.overlap(month):
                self._rate_tax(run, month, batch, settled)
        for owner, lines in batch.items():
            self._batch[owner] += lines
        self._settled.update(settled)

    def _rate_supply(self, year: SettlementYear, month: Period, batch: Batch, settled: list[Run]) -> None:
        context, ends_now = self._context, year.period.end <= month.end
        if year.is_yearly:
            stretches = [stretch for stretch in year.stretches() if year.is_ours(stretch.span)] if ends_now else []
        else:
            stretches = [stretch for stretch in year.stretches(month) if not stretch.span.elsewhere]
        for stretch in stretches:
            batch[None] += supply_lines(context, stretch) + fee_lines(context, stretch) + gvo_lines(context, stretch)
            if stretch.span.netting != "volume":
                batch[None] += feed_in_lines(context, stretch)
            elif not ends_now:
                batch[year] += feed_in_lines(context, stretch)
        if ends_now:
            settled.append(year)
            netted = [span for span in year.spans if span.netting == "volume"]
            if any(span.supply.feed_in_since for span in netted) and any(map(year.is_ours, year.spans)):
                batch[None] += netting_lines(context, year, [part for span in netted for part in span.stretches()])
            if year.is_yearly:
                batch[None] += advances.deductions_from_elsewhere(context, year)

    def _rate_tax(self, run: TaxRun, month: Period, batch: Batch, settled: list[Run]) -> None:
        context, timeline, history = self._context, self._timeline, self._context.history
        energy_tax.check_cluster(timeline, run, month)
        is_yearly = run.spans[0].is_yearly
        pieces = [] if is_yearly else energy_tax.month_pieces(run, month)
        for piece in pieces:
            batch[None] += energy_tax.reduction_lines(context, timeline, piece)
        if not run.at_settlement:
            batch[None] += energy_tax.monthly_tax_lines(context, run, month, pieces)
        elif run.period.end <= month.end:
            settled.append(run)
            if any(map(run.is_ours, run.spans)):
                batch[None] += energy_tax.settled_tax_lines(context, timeline, run)
                batch[None] += [] if is_yearly else advances.deductions_from_elsewhere(context, run)
        elif not any(month.start in history.months.get(supply.id, ()) for supply in run.supplies()):
            batch[run] += [advances.tax_advance_line(context, piece) for piece in pieces]

    def _add_advances(self) -> None:
        """Advances run on through a hold, and one that is invoiced stays as it is until its settlement."""
        open_from: dict[int, date] = {}
        for year in self._open(self._timeline.years):
            for span in year.spans if year.is_yearly else ():
                open_from.setdefault(span.supply.id, month_start(span.period.start))
                due = None if span.elsewhere else span.period.overlap(self._months)
                for month in due.months() if due else ():
                    if month_start(month.start) not in self._context.history.advances.get(span.supply.id, ()):
                        try:
                            self.lines.append(advances.advance_line(self._context, Stretch(span, month)))
                        except Missing as missing:
                            self._hold(month_start(month.start), missing, [span.supply.id])
                            break
        for supply_id in self._supplies:
            invoiced = self._context.history.advances.get(supply_id, ())
            kept = [month for month in invoiced if month >= open_from.get(supply_id, date.max)]
            self.keeps += [Keep(supply_id, _ADVANCE, Period.month(month)) for month in kept]

    def _keep_earlier_settlements(self) -> None:
        """A run that does not reach a settlement must not undo what was invoiced towards it, or by it."""
        if not may_settle(self._supplies.values()):
            return  # A tax advance invoiced before a correction has no settlement to wait for.
        history = self._context.history
        for year in self._open(self._timeline.years):
            if (year.is_yearly or any(span.netting == "volume" for span in year.spans)) and self._was_settled(year):
                self._keep(year, EVERYTHING if year.is_yearly else _NETTED, year.period)
            for supply in year.supplies():
                advanced = [
                    month
                    for month in history.tax_advances.get(supply.id, ())
                    if year.period.overlap(Period.month(month))
                ]
                self.keeps += [Keep(supply.id, _TAXES, Period.month(month)) for month in advanced]
        for run in self._open(self._timeline.tax_runs):
            if not run.at_settlement:
                continue
            if self._was_settled(run):
                self._keep(run, _TAXES | {"tax_reduction"} if run.spans[0].is_yearly else _TAXES, run.period)
            elif not run.spans[0].is_yearly:
                invoiced = {month for supply in run.supplies() for month in history.months.get(supply.id, ())}
                for month in run.period.months():
                    if month_start(month.start) in invoiced:
                        self._keep(run, _TAXES, month)

    def _open(self, runs: Iterable[_Run]) -> list[_Run]:
        return [run for run in runs if run not in self._settled and run.period.end > self._months.start]

    def _was_settled(self, run: Run) -> bool:
        last_month = month_start(run.period.last)
        return any(last_month in self._context.history.months.get(supply.id, ()) for supply in run.supplies())

    def _keep(self, run: Run, components: frozenset[str], period: Period) -> None:
        self.keeps += [Keep(supply.id, components, period) for supply in run.supplies()]

    def _hold(self, month: date, missing: Missing, supply_ids: Iterable[int]) -> None:
        self.rated_until = min(self.rated_until, month)
        held = {hold.supply_id for hold in self.holds}
        supplies = [self._supplies[id_] for id_ in supply_ids if id_ not in held]
        in_play = Period(month, self._months.end)
        self.holds += [
            Hold(contract_id=s.contract_id, supply_id=s.id, month=month, reason=missing.reason, details=missing.details)
            for s in supplies
            if s.period.overlap(in_play)
        ]
