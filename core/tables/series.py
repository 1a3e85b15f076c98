"""Putting one series of rows on the quarter-hour grid: in order, each interval once, and with its length."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from django.utils.translation import gettext as _

from core.dutch_calendar import QUARTER_SECONDS
from core.quarters import Mask
from core.series import Flags, Integers
from core.tables.clock import HOUR, IS_HOUR, IS_QUARTER, LOCAL, clock_text, hourly_rows, on_dutch_clock, to_utc
from core.tables.faults import Ambiguous, Faults


@dataclass(frozen=True, eq=False)
class Timed:
    """Rows of a file. `values` and `known` have a line per value that a row gives."""

    rows: Integers
    seconds: Integers
    flags: Flags
    values: Integers
    known: Mask

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, which: Integers | Mask) -> "Timed":
        return Timed(
            self.rows[which], self.seconds[which], self.flags[which], self.values[:, which], self.known[:, which]
        )

    def when(self, index: int | np.intp) -> str:
        return clock_text(int(on_dutch_clock(self.seconds[[int(index)]], self.flags[[int(index)]])[0]))


def in_order(timed: Timed, faults: Faults, *, ends: bool, drop_skipped: bool = False) -> Timed:
    """With seconds in UTC, ascending and distinct. A row that is there twice counts once, if it says the same."""
    utc, skipped = to_utc(timed.seconds, timed.flags, ends=ends)
    # Some exports pad the skipped hour with empty or zero rows.
    for index in np.flatnonzero(skipped & (timed.values * timed.known).any(axis=0) & (not drop_skipped)):
        faults.add(
            _(
                "%(time)s does not exist: the clocks go forward then. Name the file's clock with --clock, "
                "or leave such rows out with --clock lenient."
            )
            % {"time": timed.when(index)},
            row=int(timed.rows[index]),
        )
    timed = Timed(timed.rows, utc, timed.flags & ~np.uint8(LOCAL), timed.values, timed.known)
    if skipped.any():
        timed = timed[~skipped]
    if (np.diff(timed.seconds) > 0).all():
        return timed
    timed = timed[np.lexsort((timed.rows, timed.seconds))]
    is_first = np.diff(timed.seconds, prepend=-1) > 0
    places = np.cumsum(is_first) - 1
    merged = timed[is_first]
    for line in range(len(timed.values)):
        # Backwards, so that the first row with a value is the one that stays.
        given = np.flatnonzero(timed.known[line])[::-1]
        sources = np.zeros(len(merged), np.int64)
        sources[places[given]] = given
        merged.values[line, places[given]] = timed.values[line, sources[places[given]]]
        merged.known[line, places[given]] = True
        for index in given[timed.values[line, given] != merged.values[line, places[given]]][::-1]:
            faults.add(
                _("%(time)s is on row %(other)s too, with a different value.")
                % {"time": timed.when(index), "other": timed.rows[sources[places[index]]]},
                row=int(timed.rows[index]),
            )
    return merged


def starts_and_lengths(
    timed: Timed, faults: Faults, *, ends: bool, usually_hourly: Callable[[], bool | None]
) -> tuple[Integers, Mask]:
    """Each ordered row's first quarter-hour, and whether it is an hour. The callback speaks for a lone row."""
    seconds, stated = timed.seconds, timed.flags & (IS_QUARTER | IS_HOUR) > 0
    hourly = timed.flags & IS_HOUR > 0
    if not stated.all():
        shown, unsure = hourly_rows(seconds, ends=ends)
        if _neither_length(seconds):
            raise _which_length(faults)
        if (unsure & ~stated).any():
            if (usual := usually_hourly()) is None:
                raise _which_length(faults)
            shown = shown | (unsure & usual)
        hourly = np.where(stated, hourly, shown)
    lengths = np.where(hourly, HOUR, QUARTER_SECONDS)
    starts = seconds - lengths * ends
    off_grid = starts % lengths > 0
    for index in np.flatnonzero(off_grid):
        cause = _("%(time)s is not on the hour.") if hourly[index] else _("%(time)s is not on a quarter-hour.")
        faults.add(cause % {"time": timed.when(index)}, row=int(timed.rows[index]))
    for index in np.flatnonzero(np.diff(starts) < lengths[:-1]) if not off_grid.any() else ():
        cause = _("this interval overlaps the one on row %(other)s.") % {"other": timed.rows[index]}
        faults.add(cause, row=int(timed.rows[index + 1]))
    return starts // QUARTER_SECONDS, hourly


def _neither_length(seconds: Integers) -> bool:
    """Half-hours or days would pass for quarter-hours with gaps, and lose their meaning."""
    if len(seconds) < 3:
        return False
    steps = np.diff(seconds)
    return bool((steps == HOUR // 2).mean() > 0.9 or (np.abs(steps - 24 * HOUR) <= HOUR).mean() > 0.9)


def _which_length(faults: Faults) -> Ambiguous:
    return Ambiguous(faults.place(_("the rows do not show whether they are quarter-hours or hours.")), "interval")
