"""Measures many months of many meters at once, where nothing out of the ordinary happened to the meter.

It gives exactly what `billing.rating.readings.Dial` gives, which remains the rule and takes all other meters.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from billing.consumption.spans import Span
from billing.rating.market import Market, ProfileYear
from core.periods import Period
from core.series import Integers
from core.sql import id_list, stored_columns
from metering.models import Meter, Reading
from metering.models.readings import Register

Flags = NDArray[np.bool_]

_REGISTERS = {name: number for number, name in enumerate(Register.values)}
# A reading's key is its dial's number times this, plus its day's ordinal.
_DAYS = date.max.toordinal() + 1


class Turns(NamedTuple):
    """Of one register, by span and month. The others are zero where the readings do not cover the month."""

    covered: Flags
    volume: Integers
    estimated: Flags


class ReadMonths(NamedTuple):
    """By span and month."""

    days: Integers
    normal: Turns
    off_peak: Turns
    offtake: Turns
    feed_in: Turns


class SteadyMeters:
    def __init__(self, connection_ids: Collection[int], market: Callable[[], Market]) -> None:
        self._market = market
        marks = ("is_closing", "is_estimate", "rolled_over")
        readings = Reading.objects.filter(connection__in=id_list(connection_ids), is_current=True)
        ids, registers, dates, positions, *marked = stored_columns(
            readings, "connection_id", "register", "date", "position", *marks
        )
        connections, days = np.array(ids, np.int64), np.array([day.toordinal() for day in dates], np.int64)
        keys = _dial(connections, np.array([_REGISTERS[name] for name in registers], np.int64)) * _DAYS + days
        order = keys.argsort()
        # With a reading of no dial at both ends, so that every search finds something.
        self._keys = np.concatenate([[-1], keys[order], [np.iinfo(np.int64).max]])
        self._positions = np.concatenate([[0], np.array(positions, np.int64)[order], [0]])

        falls = (np.diff(self._keys // _DAYS) == 0) & (np.diff(self._positions) < 0)
        is_marked = np.array(marked, np.bool_).any(axis=0)
        self._unsteady = {*connections[order][falls[:-1]].tolist(), *connections[is_marked].tolist()}
        self._factors: dict[int, Decimal] = {}
        meters = Meter.objects.filter(connection__in=id_list(connection_ids))
        for pk, installed, factor in meters.values_list("connection_id", "installed_date", "factor"):
            self._factors[pk] = factor
            if (days[connections == pk] < installed.toordinal()).any():
                self._unsteady.add(pk)

    def can_measure(self, span: Span) -> bool:
        """Not a meter that was exchanged, estimated, or ran backwards or past its last digit."""
        return not span.runs_backwards and span.connection_id not in self._unsteady

    def months(self, spans: Sequence[Span], year: int) -> ReadMonths:
        firsts = [*(month.start for month in Period.year(year).months()), Period.year(year).end]
        bounds = np.array([(span.period.start.toordinal(), span.period.end.toordinal()) for span in spans])
        edges = np.clip([day.toordinal() for day in firsts], bounds[:, :1], bounds[:, 1:])
        is_gas = np.array([[span.gas] for span in spans])

        def turns(register: str, where: Flags) -> Turns:
            return self._turns(spans, register, edges, where & (np.diff(edges) > 0))

        double = turns("offtake_normal", ~is_gas).covered & turns("offtake_off_peak", ~is_gas).covered
        normal, off_peak = turns("offtake_normal", double), turns("offtake_off_peak", double)
        single, gas = turns("offtake_single", ~is_gas & ~double), turns("gas", is_gas)
        gas = gas._replace(volume=_times(gas.volume, [span.gas_factor if span.gas else Decimal(1) for span in spans]))
        fed_in = turns("feed_in_normal", double), turns("feed_in_off_peak", double)
        return ReadMonths(
            days=np.diff(edges),
            normal=normal,
            off_peak=off_peak,
            offtake=_together(normal, off_peak, single, gas),
            feed_in=_together(*fed_in, turns("feed_in_single", single.covered)),
        )

    def _turns(self, spans: Sequence[Span], register: str, edges: Integers, wanted: Flags) -> Turns:
        dials = _dial(np.array([[span.connection_id] for span in spans]), _REGISTERS[register])
        keys = dials * _DAYS + edges
        before, after = self._keys.searchsorted(keys, "right") - 1, self._keys.searchsorted(keys)
        reached = (self._keys[before] // _DAYS == dials) & (self._keys[after] // _DAYS == dials)
        covered = wanted & reached[:, :-1] & reached[:, 1:]
        if not covered.any():
            return Turns(covered, np.zeros(covered.shape, np.int64), covered)
        positions, between = self._positions[before], reached & (before != after)
        if between.any():
            rows, before, after = between.nonzero()[0], before[between], after[between]
            start, end = self._keys[before] % _DAYS, self._keys[after] % _DAYS
            if register.startswith("feed_in"):
                since = np.array([(span.feed_in_since or date.max).toordinal() for span in spans])[rows]
                start = np.where((start <= since) & (since < end), since, start)
            profiles = np.array([span.profile.upper() for span in spans])[rows]
            part, whole = self._weights(profiles, start, np.maximum(edges[between], start), end)
            positions[between] += _share(self._positions[after] - self._positions[before], part, whole)
        factors = [self._factors.get(span.connection_id, Decimal(1)) for span in spans]
        return Turns(
            covered, _times(covered * np.diff(positions), factors), covered & (between[:, :-1] | between[:, 1:])
        )

    def _weights(
        self, profiles: NDArray[np.str_], start: Integers, edge: Integers, end: Integers
    ) -> tuple[Integers, Integers]:
        """From `start` to `edge` and to `end`: by the profile where that is loaded for all days, or else in days."""
        part, whole, first = edge - start, end - start, int(start.min())
        for profile in set(profiles.tolist()) - {""}:
            weights, lacking = _running_totals(self._market().profiles.get(profile, {}), first, int(end.max()))
            at_start, at_edge, at_end = (weights[days - first] for days in (start, edge, end))
            usable = (profiles == profile) & (lacking[end - first] == lacking[start - first]) & (at_end > at_start)
            part, whole = np.where(usable, at_edge - at_start, part), np.where(usable, at_end - at_start, whole)
        return part, whole


def _dial(connection_ids: Integers, register: Integers | int) -> Integers:
    return connection_ids * len(_REGISTERS) + register


def _running_totals(years: Mapping[int, ProfileYear], first: int, end: int) -> tuple[Integers, Integers]:
    """For each day from `first` through `end`: the weight of the days before it, and how many of them have none."""
    daily: list[int | None] = []
    opening = date.fromordinal(first).year
    for year in range(opening, date.fromordinal(end).year + 1):
        daily += years[year].weights if year in years else [None] * Period.year(year).days
    daily = daily[first - date(opening, 1, 1).toordinal() :]
    return np.cumsum([0, *(weight or 0 for weight in daily)]), np.cumsum([0, *(weight is None for weight in daily)])


def _share(amount: Integers, part: Integers, whole: Integers) -> Integers:
    """Rounded half up, in Python's own integers, since the product can pass 64 bits."""
    return np.asarray((2 * amount.astype(object) * part + whole) // (2 * whole), np.int64)


def _times(volumes: Integers, factors: Sequence[Decimal]) -> Integers:
    ratios = np.array([factor.as_integer_ratio() for factor in factors])
    return volumes if (ratios == 1).all() else _share(volumes, ratios[:, :1], ratios[:, 1:])


def _together(*parts: Turns) -> Turns:
    covered, volumes, estimated = zip(*parts, strict=True)
    return Turns(np.any(covered, axis=0), np.sum(volumes, axis=0), np.any(estimated, axis=0))
