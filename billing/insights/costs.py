"""This year's cost so far, and what the rest is expected to cost. Excludes VAT."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

import numpy as np

from billing.consumption.months import YearUsage
from billing.consumption.usage import Usage
from billing.inputs.series import StoredSeries
from billing.insights.parts import CustomerInputs, Group
from billing.pricing import Pricer
from billing.rating.holds import Missing
from billing.rating.inputs import Supply, in_force
from core.dutch_calendar import slots_in_month
from core.money import ZERO, cents, from_thousandths
from core.periods import DAY, Period, month_start
from core.series import OFFTAKE_KNOWN

_FOLLOWS_OFFTAKE = ("supply", "gvo", "energy_tax")
_FOLLOWS_FEED_IN = ("feed_in", "netting")


@dataclass
class Costs:
    """By the number of the month. A month is absent where nothing is known."""

    so_far: dict[int, Decimal] = field(default_factory=dict)
    to_come: dict[int, Decimal] = field(default_factory=dict)
    # Connections for which no expectation can be given.
    unknown: int = 0
    has_advances: bool = False

    def expected(self, month: int) -> Decimal | None:
        known = [amounts[month] for amounts in (self.so_far, self.to_come) if month in amounts]
        return sum(known, ZERO) if known else None

    @property
    def year_so_far(self) -> Decimal | None:
        return sum(self.so_far.values(), ZERO) if self.so_far else None

    @property
    def year_expected(self) -> Decimal | None:
        return sum([*self.so_far.values(), *self.to_come.values()], ZERO) if self.so_far or self.to_come else None

    @classmethod
    def total(cls, parts: Iterable["Costs"]) -> "Costs":
        whole = cls()
        for part in parts:
            for sums, amounts in ((whole.so_far, part.so_far), (whole.to_come, part.to_come)):
                for month, amount in amounts.items():
                    _add(sums, month, amount)
            whole.unknown += part.unknown
            whole.has_advances |= part.has_advances
        return whole


def costs_this_year(inputs: CustomerInputs, part: Sequence[Group], *, today: date, last_year: YearUsage) -> Costs:
    """Measured days are priced as an invoice would. A connection that is read yearly counts for its advances."""
    year, pricer, costs = Period.year(today.year), inputs.pricer(part), Costs()
    until = _measured_until(pricer, today)
    yearly_ids = {
        supply.id
        for supply in pricer.account.supplies
        if (in_force(supply.settings, today) or supply.settings[0]).metering == "yearly"
    }
    held: dict[int | None, date] = {}
    if until > year.start:
        priced = pricer.owed(Period(year.start, until))
        held = {hold.supply_id: hold.month for hold in priced.holds}
        for line in priced.lines:
            # This month's advance is still to come, whatever has been measured.
            if line.supply_id and not (line.supply_id in yearly_ids and line.period.start >= month_start(today)):
                _spread(costs.so_far, line.amount, line.period.overlap(year) or line.period)
    for supply in pricer.account.supplies:
        yearly = supply.id in yearly_ids
        costs.has_advances |= yearly and supply.period.overlap(year) is not None
        first = max(month_start(today) if yearly else held.get(supply.id, until), year.start)
        if supply.takeover:
            first = max(first, supply.takeover.billed_from)
        if rest := supply.period.overlap(Period(first, year.end)):
            try:
                forecast = (
                    _advances(pricer, supply, rest) if yearly else _forecast(inputs, pricer, supply, rest, last_year)
                )
            except Missing:
                costs.unknown += 1
                continue
            for month, amount in forecast.items():
                _add(costs.to_come, month, cents(amount))
    return costs


def _add(sums: dict[int, Decimal], month: int, amount: Decimal) -> None:
    sums[month] = sums.get(month, ZERO) + amount


def _spread(sums: dict[int, Decimal], amount: Decimal, period: Period) -> None:
    """Over the months by their days, such that the parts add up."""
    given = ZERO
    for month in period.months():
        through = cents(amount * (month.end - period.start).days / period.days)
        _add(sums, month.start.month, through - given)
        given = through


def _measured_until(pricer: Pricer, today: date) -> date:
    """The day in this month up to which most of the connections that have data this month have all of it."""
    month, ends = month_start(today), Counter[date]()
    blocks = [
        (supply, block.version)
        for supply in pricer.account.supplies
        if (block := pricer.account.meter_data[supply.ean].blocks.get(month))
    ]
    series = StoredSeries([version for _supply, version in blocks])
    for supply, version in blocks:
        known, end = series.volumes(version).flags & OFFTAKE_KNOWN, max(month, supply.period.start)
        while end < today and np.all(known[slots_in_month(Period(end, end + DAY), gas=supply.commodity == "gas")]):
            end += DAY
        if month < end <= today:
            ends[end] += 1
    return min(ends.most_common(), key=lambda item: (-item[1], item[0]))[0] if ends else month


def _advances(pricer: Pricer, supply: Supply, days: Period) -> dict[int, Decimal]:
    return {
        month.start.month: pricer.advance(supply.id, month.start) * month.days / Period.month(month.start).days
        for month in days.months()
    }


def _forecast(
    inputs: CustomerInputs, pricer: Pricer, supply: Supply, days: Period, last_year: YearUsage
) -> dict[int, Decimal]:
    """A year's expected cost, shared out by last year's volume in the same month, or else by days."""
    yearly = pricer.expected_year(supply.id, days.start)
    settings, forecast = in_force(supply.settings, days.start) or supply.settings[0], {}
    for month in days.months():
        before = last_year.whole_month(inputs.connection_ids[supply.id], month.start.month) or Usage()
        part = Decimal(month.days) / Period.month(month.start).days
        shares: dict[str, Decimal] = {}
        for components, volume, annual in (
            (_FOLLOWS_OFFTAKE, before.offtake, settings.annual_volume),
            (_FOLLOWS_FEED_IN, before.feed_in, settings.annual_feed_in),
        ):
            if volume is not None and annual:
                shares |= dict.fromkeys(components, part * from_thousandths(volume) / annual)
        amounts = (amount * shares.get(component, part / 12) for component, amount in yearly.items())
        forecast[month.start.month] = sum(amounts, ZERO)
    return forecast
