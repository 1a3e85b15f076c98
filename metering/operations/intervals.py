"""Interval data, stored as a block per connection and month."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date

import numpy as np
from django.db import transaction
from django.utils.translation import gettext as _

from contracts.models import Connection
from core.batches import batches
from core.errors import Refused
from core.findings import raise_findings
from core.import_log import is_repeat, lock_imports
from core.models import Finding, Import
from core.periods import add_months
from core.quarters import by_month, day_of, month_of, month_quarters
from core.revisions import delivered, replace_current
from core.series import Integers
from metering import checks
from metering.gaps import review_gaps
from metering.models import IntervalBlock
from metering.months import UNKNOWN, Intervals, Month

__all__ = ["MAX_VOLUME", "UNKNOWN", "Intervals", "StoredIntervals", "store_intervals", "withdraw_intervals"]

# A million kWh in one interval is more than any connection carries, and keeps sums of products within 64 bits.
MAX_VOLUME = 10**9

_GROUP_CONNECTIONS = 200
_GROUP_VALUES = 600_000


@dataclass
class StoredIntervals:
    """What was delivered, in Wh and thousandths of a Nm³, and for which connections it changed anything."""

    offtake: int = 0
    feed_in: int = 0
    gas: int = 0
    connection_ids: set[int] = field(default_factory=set)
    changed_connection_ids: set[int] = field(default_factory=set)


@transaction.atomic
def store_intervals(
    *, series: Iterable[Intervals], origin: Import, add_to: StoredIntervals | None = None
) -> StoredIntervals:
    """Lay each delivery over what is stored, and check it. `series` is taken a few at a time, so it can be lazy."""
    lock_imports(Import.Kind.INTERVALS)
    stored, confirm = add_to or StoredIntervals(), not is_repeat(origin)
    for group in _groups(series):
        _Group(group, origin, stored).store(confirm=confirm)
    return stored


def _groups(series: Iterable[Intervals]) -> Iterator[list[Intervals]]:
    group: dict[int, Intervals] = {}
    size = 0
    for intervals in series:
        if not len(intervals.quarters):
            continue
        if intervals.connection.pk in group or len(group) == _GROUP_CONNECTIONS or size > _GROUP_VALUES:
            yield list(group.values())
            group, size = {}, 0
        group[intervals.connection.pk] = intervals
        size += len(intervals.quarters)
    if group:
        yield list(group.values())


class _Group:
    """Deliveries for different connections, stored with a handful of queries."""

    def __init__(self, series: list[Intervals], origin: Import, stored: StoredIntervals) -> None:
        self.series, self.origin, self.stored = series, origin, stored
        self.connections = [intervals.connection for intervals in series]
        self.capacities = checks.capacities(self.connections)
        self.findings: list[Finding] = []
        self.replaced: list[IntervalBlock] = []
        self.versions: list[IntervalBlock] = []

    def store(self, *, confirm: bool) -> None:
        months = {month for one in self.series for month, _part in by_month(one.quarters, gas=one.connection.is_gas)}
        blocks = IntervalBlock.objects.filter(is_current=True, connection__in=self.connections, month__in=months)
        current = {(block.connection_id, block.month): block for block in blocks}
        changed = [intervals for intervals in self.series if self._merge(intervals, current, confirm=confirm)]
        replace_current(IntervalBlock, old=self.replaced, new=self.versions)
        self.stored.connection_ids.update(connection.pk for connection in self.connections)
        self.stored.changed_connection_ids.update(intervals.connection.pk for intervals in changed)
        spans = {one.connection: _months_around(one) for one in changed}
        raise_findings([*self.findings, *review_gaps(spans)], self.origin)

    def _merge(self, intervals: Intervals, current: dict[tuple[int, date], IntervalBlock], *, confirm: bool) -> bool:
        connection, values, gas = intervals.connection, _checked_values(intervals), intervals.connection.is_gas
        self._add_up(intervals, values)
        any_changed = False
        for month, part in by_month(intervals.quarters, gas=gas):
            given = Month.given(intervals, values, month, part)
            block = current.get((connection.pk, month))
            before = Month.stored(block.volumes()) if block else Month.empty(len(given.hourly))
            after = before.under(given)
            differs = after.differs_from(before)
            changed = bool(differs.any())
            revised = differs & before.known
            changed_count, revised_count = (
                after.count(differs & after.delivered),
                after.count(revised & after.delivered),
            )
            self.origin.new += changed_count - revised_count
            self.origin.revised += revised_count
            self.origin.unchanged += given.count(given.known) - changed_count
            if changed:
                any_changed = True
                self.replaced += [block] if block else []
                self.findings += checks.odd_volumes(
                    connection, month, after, differs, self.capacities.get(connection.pk)
                )
                self.findings += checks.disagreements(connection, month, revised & ~before.estimated, self.origin)
            # An unchanged delivery is kept too, not as current: it stands if the earlier import is withdrawn.
            if changed or (confirm and after.delivered.any()):
                version = IntervalBlock.build(
                    connection=connection, month=month, volumes=after.volumes(), origin_id=self.origin.pk
                )
                version.is_current = changed
                self.versions.append(version)
        return any_changed

    def _add_up(self, intervals: Intervals, values: Integers) -> None:
        gas = intervals.connection.is_gas
        offtake, feed_in = np.maximum(values, 0).sum(axis=1).tolist()
        if gas:
            self.stored.gas += offtake
        else:
            self.stored.offtake += offtake
            self.stored.feed_in += feed_in
        self.origin.cover(day_of(intervals.quarters[0], gas=gas), day_of(intervals.quarters[-1], gas=gas))


def _months_around(intervals: Intervals) -> tuple[date, date]:
    """A delivery can also show that the end of the month before it, or the start of the next, is missing."""
    gas = intervals.connection.is_gas
    first, last = month_of(intervals.quarters[0], gas=gas), month_of(intervals.quarters[-1], gas=gas)
    return add_months(first, -1), add_months(last, 1)


def _checked_values(intervals: Intervals) -> Integers:
    values, quarters = intervals.values(), intervals.quarters
    lengths = np.where(np.broadcast_to(intervals.hourly, quarters.shape), 4, 1)
    if (np.diff(quarters) < lengths[:-1]).any() or (quarters[lengths == 4] % 4).any():
        cause = _("The intervals overlap, are out of order, or have an hour that does not start on the hour.")
    elif values.min() < UNKNOWN:
        cause = _("A volume cannot be negative.")
    elif values.max() > MAX_VOLUME:
        cause = _("A volume is more than any connection can carry. Is the unit right?")
    elif intervals.connection.is_gas and values[1].max() > 0:
        cause = _("A gas connection has no feed-in.")
    else:
        return values
    raise Refused(f"{intervals.connection.ean}: {cause}")


def withdraw_intervals(entry: Import, withdrawal: Import) -> None:
    """Build each month that the entry touched again, from the deliveries that still stand."""
    touched = set(IntervalBlock.objects.filter(origin=entry).values_list("connection_id", "month"))
    for batch in batches(sorted(touched), _GROUP_CONNECTIONS):
        versions = IntervalBlock.objects.filter(
            connection__in={key[0] for key in batch}, month__in={key[1] for key in batch}
        )
        current = {
            (block.connection_id, block.month): block
            for block in versions.filter(is_current=True).select_related("connection")
            if (block.connection_id, block.month) in batch
        }
        rebuilt = {
            key: Month.empty(len(month_quarters(block.month, gas=block.connection.is_gas)))
            for key, block in current.items()
        }
        for version in delivered(versions).iterator(chunk_size=200):
            if (key := (version.connection_id, version.month)) in rebuilt:
                rebuilt[key] = rebuilt[key].under(Month.stored(version.volumes()))
        old, new = [], []
        spans: dict[Connection, tuple[date, date]] = {}
        for key, block in sorted(current.items()):
            before, after = Month.stored(block.volumes()), rebuilt[key]
            if count := before.count(after.differs_from(before)):
                withdrawal.revised += count
                old.append(block)
                first, _last = spans.get(block.connection, (add_months(block.month, -1), None))
                spans[block.connection] = (first, add_months(block.month, 1))
                if after.known.any():
                    new.append(
                        IntervalBlock.build(
                            connection=block.connection,
                            month=block.month,
                            volumes=after.volumes(),
                            origin_id=withdrawal.pk,
                        )
                    )
        replace_current(IntervalBlock, old=old, new=new)
        raise_findings(review_gaps(spans), withdrawal)
