"""From one connection's spooled rows to its volumes per interval."""

from dataclasses import dataclass

import numpy as np
from django.utils.translation import gettext as _

from contracts.models import Connection
from core.dutch_calendar import QUARTER_SECONDS
from core.findings import finding
from core.models import Finding
from core.quarters import Mask, day_of
from core.series import Integers
from core.tables import Ambiguous
from core.tables.clock import IS_HOUR, IS_QUARTER, LOCAL, stamps_shown, to_utc
from core.tables.options import CHOICES
from core.tables.series import Timed, in_order, starts_and_lengths
from metering.months import UNKNOWN, Intervals
from metering.operations.intervals import MAX_VOLUME
from metering.queries.intervals import stored_intervals
from metering.readers.interval_layout import Layout
from metering.readers.spool import ESTIMATE, POSITION, POWER, Records

# A series that only rises this often, from far above its steps, is a meter's position and no coincidence.
_RISES_OF_A_METER = 8


@dataclass
class SeriesBuilder:
    layout: Layout
    findings: list[Finding]
    # Settled by the first connection that shows it, for those whose own rows do not.
    stamps: str = ""

    def __post_init__(self) -> None:
        self.table, self.faults = self.layout.table, self.layout.table.faults

    def build(self, connection: Connection, records: Records) -> Intervals | None:
        """None if the connection has no values, or the file has faults."""
        values = np.stack([records["offtake"], records["feed_in"]])
        flags = records["flags"].copy()
        timed = Timed(records["row"].astype(np.int64), records["seconds"].copy(), flags, values, values != UNKNOWN)
        if not timed.known.any():
            return None
        channels = _channels(timed, records["channel"].astype(np.int64))
        positions = self._are_positions(channels)
        ends = not positions and self._stamps(timed) == "end"
        lenient = self.layout.timeline.clock == "lenient"
        if lenient:
            skipped = timed.seconds[to_utc(timed.seconds, timed.flags, ends=ends)[1]]
            days = {day_of(seconds // QUARTER_SECONDS) for seconds in skipped}
            self.findings += [finding(Finding.Code.CLOCK, day, day, ean=connection.ean) for day in sorted(days)]
        ordered = [in_order(channel, self.faults, ends=ends, drop_skipped=lenient) for channel in channels]
        if positions:
            ordered = self._differences(ordered)
        timed = _added(ordered)
        if not len(timed):
            return None
        quarters, hourly = starts_and_lengths(
            timed, self.faults, ends=ends, usually_hourly=lambda: _usually_hourly(connection, timed)
        )
        for length in {"hour" if is_hour else "quarter" for is_hour in (hourly.any(), hourly.all())}:
            self.table.note(f"{CHOICES['interval'][length]}.".capitalize())
        volumes = self._volumes(timed, hourly, gas=connection.is_gas)
        if self.faults:
            return None
        given = timed.known[0] | timed.known[1]
        estimated = timed.flags & ESTIMATE > 0
        return Intervals(
            connection, quarters[given], volumes[0, given], volumes[1, given], hourly[given], estimated[given]
        )

    def _volumes(self, timed: Timed, hourly: Mask, *, gas: bool) -> Integers:
        """In whole Wh. A quarter-hour at a mean power of 1 kW is 250 Wh."""
        divisors = np.where((timed.flags & POWER > 0) & ~hourly, 4000, 1000)
        volumes: Integers = np.where(timed.known, (timed.values + divisors // 2) // divisors, UNKNOWN)
        if (timed.known & (volumes * divisors != timed.values)).any():
            self.table.note(_("Volumes were rounded to three decimals."))
        for index in np.flatnonzero((volumes > MAX_VOLUME).any(axis=0)):
            cause = _("A volume is more than any connection can carry. Is the unit right?")
            self.faults.add(cause, row=int(timed.rows[index]))
        for index in np.flatnonzero(volumes[1] > 0)[:1] if gas else ():
            self.faults.add(_("A gas connection has no feed-in."), row=int(timed.rows[index]))
        return volumes

    def _stamps(self, timed: Timed) -> str:
        timeline = self.layout.timeline
        self.stamps = timeline.role or self.stamps or stamps_shown(timed.seconds, timed.flags)
        if not self.stamps:
            question = _("the file does not show whether a time is the start or the end of its interval.")
            raise Ambiguous(self.faults.place(question), "stamps")
        timeline.note_reading(self.stamps, any_local=bool((timed.flags & LOCAL).any()))
        return self.stamps

    def _are_positions(self, channels: list[Timed]) -> bool:
        flags = channels[0].flags[0]
        reading = self.table.options.values or ("volumes" if flags & POWER else "positions" if flags & POSITION else "")
        reading = reading or _values_shown(channels)
        if not reading:
            question = _("the values keep rising, so they may be meter positions rather than volumes.")
            raise Ambiguous(self.faults.place(question), "values")
        self.table.note(f"{CHOICES['values'][reading]}.".capitalize())
        return reading == "positions"

    def _differences(self, channels: list[Timed]) -> list[Timed]:
        """A volume needs the positions at both ends of its interval, on every register of that direction."""
        on_grid = [channel[channel.seconds % QUARTER_SECONDS == 0] for channel in channels]
        for channel in on_grid:
            # Rounded before subtracting, so that the volumes add up to the meter's own difference.
            channel.values[:] = (channel.values + 500) // 1000 * 1000
            for line in range(2):
                own = channel[channel.known[line]]
                for index in np.flatnonzero(np.diff(own.values[line]) < 0) + 1:
                    cause = _("the position at %(time)s is lower than the one before it.") % {"time": own.when(index)}
                    self.faults.add(cause, row=int(own.rows[index]))
        total = _added(on_grid, need_all=True)
        if len(total) < 2:
            self.faults.add(_("a volume needs two positions, each on a quarter-hour."))
            return [total]
        steps = np.diff(total.seconds)
        on_the_hour = total.seconds % 3600 == 0
        # Among quarter-hours, two positions an hour apart are still that hour's volume.
        is_hour = (steps == 3600) & on_the_hour[:-1]
        flags = (total.flags[:-1] & ESTIMATE | np.where(is_hour, IS_HOUR, IS_QUARTER)).astype(np.uint8)
        known = total.known[:, :-1] & total.known[:, 1:]
        volumes = Timed(total.rows[1:], total.seconds[:-1], flags, np.diff(total.values) * known, known)
        return [volumes[is_hour | (steps == QUARTER_SECONDS)]]


def _channels(timed: Timed, channel: Integers) -> list[Timed]:
    """A series per register. Rows with one direction each are split too, as each has its own autumn hour."""
    if (timed.flags & LOCAL).any() and not timed.known.all(axis=0).any() and timed.known.any(axis=1).all():
        channel = 2 * channel + timed.known[1]
        given = timed.known[0] | timed.known[1]
        timed, channel = timed[given], channel[given]
    if (channel == channel[0]).all():
        return [timed]
    return [timed[channel == number] for number in np.unique(channel)]


def _added(channels: list[Timed], *, need_all: bool = False) -> Timed:
    """The sum over registers. Empty means idle in a file that often leaves one empty, and missing in any other."""
    if len(channels) == 1:
        return channels[0]
    seconds = np.unique(np.concatenate([channel.seconds for channel in channels]))
    shape = (2, len(seconds))
    rows, flags = np.zeros(len(seconds), np.int64), np.zeros(len(seconds), np.uint8)
    values, counts = np.zeros(shape, np.int64), np.zeros(shape, np.int64)
    for channel in channels:
        places = np.searchsorted(seconds, channel.seconds)
        rows[places] = channel.rows
        flags[places] |= channel.flags
        values[:, places] += channel.values * channel.known
        counts[:, places] += channel.known
    registers = np.sum([channel.known.any(axis=1) for channel in channels], axis=0)[:, None]
    given, complete = counts > 0, (counts > 0) & (counts == registers)
    usually_complete = 10 * complete.sum(axis=1, keepdims=True) >= 9 * given.sum(axis=1, keepdims=True)
    return Timed(rows, seconds, flags, values, np.where(usually_complete | need_all, complete, given))


def _values_shown(channels: list[Timed]) -> str:
    """ "volumes" or "positions", or empty if the numbers could be either."""
    rises = falls = 0
    far_above = False
    for channel in channels:
        order = np.argsort(to_utc(channel.seconds, channel.flags, ends=False)[0], kind="stable")
        for line in range(2):
            values = channel.values[line, order][channel.known[line, order]]
            steps = np.diff(values)
            rises, falls = rises + int((steps > 0).sum()), falls + int((steps < 0).sum())
            far_above |= bool((steps > 0).any() and values[0] // 20 > np.median(steps[steps > 0]))
    if falls * 20 > rises or (rises < _RISES_OF_A_METER and not far_above):
        return "volumes"
    return "positions" if far_above and rises >= _RISES_OF_A_METER else ""


def _usually_hourly(connection: Connection, timed: Timed) -> bool | None:
    """A lone row on the hour revises an interval of the length that is stored there. Gas is measured by the hour."""
    first = int(timed.seconds[0]) // QUARTER_SECONDS
    stored = stored_intervals(connection, first - 96, first + 96)
    lengths = set(stored.hourly[stored.known.any(axis=0)].tolist())
    return lengths.pop() if len(lengths) == 1 else connection.is_gas or None
