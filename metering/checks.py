"""What is odd about a month of interval data."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial
from typing import Any

import numpy as np
from django.utils.translation import gettext as _

from contracts.models import Connection, SupplySettings
from core.errors import Refused
from core.findings import finding_between
from core.models import Finding, Import
from core.money import from_thousandths, to_thousandths
from core.quarters import Mask, iso_start, month_quarters, runs
from core.revisions import delivered
from core.series import Integers
from metering.models import IntervalBlock
from metering.months import Month

# A spike is this many times the level that 95% of the month's non-zero intervals stay under, and at least 10 kW.
SPIKE_FACTOR = 10
SPIKE_FLOOR = 10_000
# Gas is often idle for a long weekend, or a summer week.
ZERO_DAYS, ZERO_GAS_DAYS = 3, 14
# 3 × 80 A at 230 V in W, and 40 Nm³/h.
SMALL_POWER, SMALL_GAS_FLOW = 55_200, 40_000


def capacities(connections: Sequence[Connection]) -> dict[int, int]:
    """The most that each can carry, in W or thousandths of a Nm³/h: as recorded, or else what makes a small user."""
    versions = SupplySettings.objects.filter(supply__connection__in=connections)
    sizes = set(versions.values_list("supply__connection_id", "size"))
    found = {}
    for connection in connections:
        if connection.max_power:
            found[connection.pk] = to_thousandths(connection.max_power)
        elif (connection.pk, "small") in sizes and (connection.pk, "large") not in sizes:
            found[connection.pk] = SMALL_GAS_FLOW if connection.is_gas else SMALL_POWER
    return found


def odd_volumes(
    connection: Connection, month: date, data: Month, changed: Mask, capacity: int | None
) -> Iterator[Finding]:
    """Only what the `changed` values take part in, so that a later delivery does not raise the same thing again."""
    start = month_quarters(month, gas=connection.is_gas).start
    between = partial(finding_between, ean=connection.ean, gas=connection.is_gas)
    volume_unit, power_unit = ("Nm³", "Nm³/h") if connection.is_gas else ("kWh", "kW")
    zero_run = 96 * (ZERO_GAS_DAYS if connection.is_gas else ZERO_DAYS)
    power = data.values * np.where(data.hourly, 1, 4)

    def excess(code: str, mask: Mask, values: Integers, **parameters: Any) -> Iterator[Finding]:
        if len(slots := np.flatnonzero(mask.any(axis=0))):
            highest = np.where(mask, values, 0).max(axis=0)
            yield between(
                code,
                start + int(slots[0]),
                start + int(slots[-1]) + 1,
                count=len(slots),
                value=str(from_thousandths(int(highest.max()))),
                at=iso_start(start + int(highest.argmax())),
                **parameters,
            )

    limits = np.array([[_spike_level(direction)] for direction in power])
    yield from excess(Finding.Code.SPIKE, changed & (power > limits), data.values, unit=volume_unit)
    if capacity:
        limit = str(from_thousandths(capacity))
        yield from excess(Finding.Code.OVER_CAPACITY, changed & (power > capacity), power, limit=limit, unit=power_unit)

    firsts, stops = runs(data.known[0] & ~data.values.any(axis=0))
    long_enough = stops - firsts >= zero_run
    for first, stop in zip(firsts[long_enough].tolist(), stops[long_enough].tolist(), strict=True):
        # A run that was long enough before this delivery has had its finding.
        unchanged = np.count_nonzero(~changed[0, first:stop])
        if unchanged < zero_run:
            yield between(Finding.Code.ZEROS, start + first, start + stop)


def _spike_level(power: Integers) -> int:
    active = power[power > 0]
    if len(active) < 48:
        return np.iinfo(np.int64).max
    place = len(active) * 95 // 100
    return max(SPIKE_FACTOR * int(np.partition(active, place)[place]), SPIKE_FLOOR)


def disagreements(connection: Connection, month: date, revised: Mask, origin: Import) -> Iterator[Finding]:
    """Revised values that another source had delivered. A source that corrects itself is no disagreement."""
    if not revised.any():
        return
    start, left = month_quarters(month, gas=connection.is_gas).start, revised.copy()
    versions = delivered(IntervalBlock.objects.filter(connection=connection, month=month))
    for version in versions.select_related("origin").reverse():
        theirs = left & Month.stored(version.volumes()).delivered
        left &= ~theirs
        if version.origin == origin and theirs.any():
            when = iso_start(start + int(theirs.any(axis=0).argmax()))
            raise Refused(_("%(subject)s is given twice, with different values.") % {"subject": f"{connection} {when}"})
        if version.origin.source != origin.source and len(slots := np.flatnonzero(theirs.any(axis=0))):
            yield finding_between(
                Finding.Code.SOURCES_DIFFER,
                start + int(slots[0]),
                start + int(slots[-1]) + 1,
                ean=connection.ean,
                gas=connection.is_gas,
                count=len(slots),
                source=version.origin.source or version.origin.file_name,
            )
        if not left.any():
            return
