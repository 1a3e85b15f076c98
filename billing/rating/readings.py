"""From a register's readings to the volume between any two days."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from billing.rating.holds import Missing
from billing.rating.inputs import Meter, Reading
from billing.rating.lines import Facts
from core.money import divide_rounded, from_thousandths, to_thousandths
from core.periods import DAY, Period

# The weight of a part of a period, and that of the whole.
Weigh = Callable[[Period, Period], tuple[int, int]]

# A fall is taken for a rollover without being marked as one only if it stands for at most this share of the dial.
UNMARKED_ROLLOVER_SHARE = Decimal("0.1")
_PLAIN_METER = Meter(installed_date=date.min)


class Measured(NamedTuple):
    volume: int
    estimated: bool
    # One entry per meter: its positions at both ends, and its factor.
    meters: list[Facts]


class Dial:
    """One register of a connection, across all the meters that have stood there."""

    def __init__(self, ean: str, register: str, readings: Sequence[Reading], meters: Sequence[Meter]) -> None:
        self._where = {"ean": ean, "register": register}
        self._meters = meters
        self.readings = _trusted(sorted(readings, key=lambda reading: (reading.date, not reading.is_closing)))
        self._dates = [reading.date for reading in self.readings]

    def covers(self, period: Period) -> bool:
        return bool(self._dates) and self._dates[0] <= period.start and period.end <= self._dates[-1]

    def measure(self, period: Period, weigh: Weigh, *, may_fall: bool = False) -> Measured:
        if not self.covers(period):
            opens = bool(self._dates) and self._dates[0] <= period.start
            raise Missing("missing_reading", date=period.end if opens else period.start, **self._where)
        used = self.readings[bisect_right(self._dates, period.start) - 1 : bisect_left(self._dates, period.end) + 1]
        entries: list[Facts] = []
        turned: list[int] = []
        for earlier, later in pairwise(used):
            if earlier.date == later.date:
                continue
            meter = self._meter_between(earlier, later)
            whole, rise = Period(earlier.date, later.date), self._rise(earlier, later, meter, may_fall=may_fall)
            start, end = max(whole.start, period.start), min(whole.end, period.end)
            at_start, at_end = (_share(rise, Period(whole.start, edge), whole, weigh) for edge in (start, end))
            if not entries or entries[-1]["installed"] != meter.installed_date:
                opening = _position(earlier, at_start, start, meter)
                entries.append({"installed": meter.installed_date, "factor": meter.factor, "opening": opening})
                turned.append(0)
            entries[-1]["closing"] = _position(later, at_end - rise, end, meter)
            entries[-1].setdefault("versions", [earlier.version]).append(later.version)
            turned[-1] += at_end - at_start
        for entry, rise in zip(entries, turned, strict=True):
            if rollover := from_thousandths(rise) - (entry["closing"]["position"] - entry["opening"]["position"]):
                entry["rollover"] = rollover
        volume = sum(
            to_thousandths(from_thousandths(rise) * e["factor"]) for rise, e in zip(turned, entries, strict=True)
        )
        estimated = any(entry[edge]["estimated"] for entry in entries for edge in ("opening", "closing"))
        return Measured(volume, estimated, entries)

    def _meter_between(self, earlier: Reading, later: Reading) -> Meter:
        meter = _PLAIN_METER
        for candidate in self._meters:
            if candidate.installed_date <= earlier.date:
                meter = candidate
            elif candidate.installed_date < later.date or (
                candidate.installed_date == later.date and not later.is_closing
            ):
                raise Missing("meter_exchange", date=candidate.installed_date, **self._where)
        if earlier.is_closing:
            raise Missing("meter_exchange", date=earlier.date, **self._where)
        return meter

    def _rise(self, earlier: Reading, later: Reading, meter: Meter, *, may_fall: bool) -> int:
        rise = later.position - earlier.position
        if meter.digits:
            dial = 10**meter.digits
            if later.rolled_over or 0 < rise + dial <= dial * UNMARKED_ROLLOVER_SHARE:
                rise += dial
            elif may_fall and 0 < dial - rise <= dial * UNMARKED_ROLLOVER_SHARE:
                rise -= dial
        if rise < 0 and not may_fall:
            raise Missing(
                "falling_register", date=later.date, before=earlier.position, after=later.position, **self._where
            )
        return to_thousandths(rise)


def _trusted(readings: list[Reading]) -> list[Reading]:
    """An estimate gives way once there are real readings around it, except at an exchange, which needs its two."""
    real = [reading.date for reading in readings if not reading.is_estimate]
    if not real or len(real) == len(readings):
        return readings
    exchanges = {reading.date for reading in readings if reading.is_closing}
    between = Period(real[0], real[-1] + DAY)
    return [r for r in readings if not r.is_estimate or r.date not in between or r.date in exchanges]


def _share(rise: int, part: Period, whole: Period, weigh: Weigh) -> int:
    if part.days in (0, whole.days):
        return rise if part.days else 0
    weight, total = weigh(part, whole)
    return divide_rounded(rise * weight, total)


def _position(reading: Reading, offset: int, day: date, meter: Meter) -> Facts:
    position = reading.position + from_thousandths(offset)
    if meter.digits and offset:
        position = (position + 10**meter.digits) % 10**meter.digits
    return {"date": day, "position": position, "estimated": reading.is_estimate or day != reading.date}
