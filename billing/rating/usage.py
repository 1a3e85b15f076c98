"""The volumes of a stretch, from interval data, readings or opening totals."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from billing.rating.holds import Missing
from billing.rating.inputs import Account, MeterData, Register
from billing.rating.lines import Facts
from billing.rating.market import Market, Series
from billing.rating.readings import Dial, Measured, Weigh
from billing.rating.timeline import Span, Stretch
from core.dutch_calendar import NORMAL_HOURS, first_quarter, quarter_start, slots_in_month
from core.money import divide_rounded, from_thousandths, to_thousandths
from core.periods import Period
from core.series import FEED_IN_KNOWN, OFFTAKE_KNOWN, Totals, Volumes

_SCHEME = {hours: position for position, hours in enumerate(NORMAL_HOURS)}
_NO_DATA = MeterData()


class Volume(NamedTuple):
    thousandths: int
    estimated: bool
    source: Facts


class Usage(NamedTuple):
    offtake: dict[Register, Volume]
    feed_in: dict[Register, Volume]


def total(volumes: dict[Register, Volume]) -> int:
    return sum([volume.thousandths for volume in volumes.values()])


def any_estimated(volumes: dict[Register, Volume]) -> bool:
    return any(volume.estimated for volume in volumes.values())


class Meters:
    """Reads an account's meter data, and remembers each stretch that it has measured."""

    def __init__(self, account: Account, market: Market, series: Series) -> None:
        self._account, self._market, self._series = account, market, series
        self._dials: dict[tuple[str, str], Dial] = {}
        self._measured: dict[tuple[int, date, date], Usage] = {}
        # The days that each supply's opening totals stand for.
        self.opening_periods: dict[int, Period] = {}

    def usage(self, stretch: Stretch) -> Usage:
        span, period = stretch.span, stretch.period
        key = (span.supply.id, period.start, period.end)
        if (usage := self._measured.get(key)) is None:
            usage = self._measure(stretch)
            if not expects_feed_in(stretch) and (fed_in := total(usage.feed_in)):
                raise Missing("unexpected_feed_in", ean=span.supply.ean, volume=from_thousandths(fed_in))
            self._measured[key] = usage
        return usage

    def offtake(self, span: Span, within: Period) -> int:
        """The gross offtake of the span's stretches in `within`. A complete month needs only its stored total."""
        if span.settings.metering != "telemetry" or span.elsewhere:
            return sum(total(self.usage(stretch).offtake) for stretch in span.stretches(within))
        blocks = self._account.meter_data.get(span.supply.ean, _NO_DATA).blocks
        days, volume = span.period.overlap(within), 0
        for month in days.months() if days else ():
            block = blocks.get(month.start)
            if block and month.end.day == 1 and not block.totals.missing_offtake:
                volume += block.totals.offtake
            else:
                volume += total(self.usage(Stretch(span, month)).offtake)
        return volume

    def intervals(self, stretch: Stretch) -> tuple[Volumes, slice]:
        """The month's arrays, and where the stretch lies in them."""
        return self._series.volumes(self._block(stretch)[0]), slots_in_month(stretch.period, gas=stretch.span.is_gas)

    def totals(self, stretch: Stretch) -> Totals:
        """The totals of a telemetry stretch that lacks none of the intervals it needs."""
        span, period = stretch.span, stretch.period
        totals = self._block(stretch)[1]
        lacks_feed_in = totals.missing_feed_in and expects_feed_in(stretch)
        if period.start.day == period.end.day == 1 and not totals.missing_offtake and not lacks_feed_in:
            return totals
        self._require(stretch, OFFTAKE_KNOWN, "offtake")
        if lacks_feed_in and (since := span.supply.feed_in_since):
            self._require(Stretch(span, Period(max(period.start, since), period.end)), FEED_IN_KNOWN, "feed_in")
        volumes, slots = self.intervals(stretch)
        return volumes.totals(period.start.replace(day=1), gas=span.is_gas, slots=slots)

    def dial(self, ean: str, register: str) -> Dial:
        if (ean, register) not in self._dials:
            data = self._account.meter_data.get(ean, _NO_DATA)
            readings = [reading for reading in data.readings if reading.register == register]
            self._dials[ean, register] = Dial(ean, register, readings, data.meters)
        return self._dials[ean, register]

    def weigher(self, span: Span, *, since: date | None = None) -> Weigh:
        """Spreads by the connection's profile, or else by day. A part that ends before `since` gets nothing."""

        def weigh(part: Period, whole: Period) -> tuple[int, int]:
            if since and since in whole and part.end <= since:
                part = Period(part.start, part.start)
            if weight := self._market.profile_weight(span.settings.profile, whole):
                return self._market.profile_weight(span.settings.profile, part) or 0, weight
            return part.days, whole.days

        return weigh

    def _measure(self, stretch: Stretch) -> Usage:
        span = stretch.span
        opening = self.opening_periods.get(span.supply.id) if span.elsewhere else None
        if opening and stretch.period.start in opening:
            return self._from_opening_totals(stretch, opening)
        measure = self._from_intervals if span.settings.metering == "telemetry" else self._from_readings
        try:
            return measure(stretch)
        except Missing as missing:
            if span.elsewhere and missing.reason in ("missing_intervals", "missing_reading"):
                raise Missing("missing_opening", ean=span.supply.ean, date=stretch.period.start) from missing
            raise

    def _block(self, stretch: Stretch) -> tuple[int, Totals]:
        span, start = stretch.span, stretch.period.start
        block = self._account.meter_data.get(span.supply.ean, _NO_DATA).blocks.get(start.replace(day=1))
        if block is None:
            slots = slots_in_month(stretch.period, gas=span.is_gas)
            raise _missing_intervals(stretch, "offtake", first=0, count=slots.stop - slots.start)
        return block.version, block.totals

    def _require(self, stretch: Stretch, flag: int, direction: str) -> None:
        volumes, slots = self.intervals(stretch)
        if len(gaps := np.flatnonzero(volumes.flags[slots] & flag == 0)):
            raise _missing_intervals(stretch, direction, first=int(gaps[0]), count=len(gaps))

    def _from_intervals(self, stretch: Stretch) -> Usage:
        span, totals, registers = stretch.span, self.totals(stretch), stretch.span.registers
        source: Facts = {"block_version": self._block(stretch)[0]}
        estimated = totals.estimated > 0
        if len(registers) == 1:
            (register,) = registers
            offtake, feed_in = Volume(totals.offtake, estimated, source), Volume(totals.feed_in, estimated, source)
            return Usage({register: offtake}, {register: feed_in})
        source["hours"], scheme = span.settings.hours, _SCHEME[span.settings.hours]

        def split(whole: int, normal: int) -> dict[Register, Volume]:
            return {"normal": Volume(normal, estimated, source), "off_peak": Volume(whole - normal, estimated, source)}

        return Usage(
            split(totals.offtake, totals.normal_offtake[scheme]), split(totals.feed_in, totals.normal_feed_in[scheme])
        )

    def _from_readings(self, stretch: Stretch) -> Usage:
        span, period, settings = stretch.span, stretch.period, stretch.span.settings
        if span.is_gas:
            metered = self.dial(span.supply.ean, "gas").measure(period, self.weigher(span))
            volume = to_thousandths(from_thousandths(metered.volume) * settings.gas_factor)
            source = {"meters": metered.meters, "gas_factor": settings.gas_factor}
            return Usage({"gas": Volume(volume, metered.estimated, source)}, {})
        usage = Usage({}, {})
        for register in span.registers:
            taken = self._read(
                span,
                "offtake",
                register,
                lambda d: d.measure(period, self.weigher(span), may_fall=settings.runs_backwards),
            )
            usage.offtake[register] = taken._replace(thousandths=max(taken.thousandths, 0))
            if settings.runs_backwards:
                usage.feed_in[register] = taken._replace(thousandths=max(-taken.thousandths, 0))
            else:
                usage.feed_in[register] = self._read(span, "feed_in", register, lambda d: self._fed_in(stretch, d))
        return usage

    def _read(self, span: Span, direction: str, register: Register, measure: Callable[[Dial], Measured]) -> Volume:
        dials = [self.dial(span.supply.ean, f"{direction}_{register}")]
        if register == "single" and not dials[0].readings:
            # A smart meter reports two registers also when the customer pays one tariff.
            both = [self.dial(span.supply.ean, f"{direction}_{part}") for part in ("normal", "off_peak")]
            dials = both if any(dial.readings for dial in both) else dials
        parts = [measure(dial) for dial in dials]
        meters = [meter for part in parts for meter in part.meters]
        return Volume(sum(part.volume for part in parts), any(part.estimated for part in parts), {"meters": meters})

    def _fed_in(self, stretch: Stretch, dial: Dial) -> Measured:
        """A feed-in register need not have been read before feed-in began, but what it does show counts."""
        period, since = stretch.period, stretch.span.supply.feed_in_since
        weigh = self.weigher(stretch.span, since=since)
        known = Period(dial.readings[0].date, dial.readings[-1].date) if dial.readings else None
        if since and expects_feed_in(stretch):
            first_read = known.start if known else since
            return dial.measure(Period(max(period.start, min(since, first_read)), period.end), weigh)
        shown = known and known.overlap(period)
        return dial.measure(shown, weigh) if shown else Measured(0, False, [])

    def _from_opening_totals(self, stretch: Stretch, opening: Period) -> Usage:
        span, takeover = stretch.span, stretch.span.supply.takeover
        assert takeover is not None

        def spread(whole: Decimal | None, off_peak: Decimal | None, since: date | None) -> dict[Register, Volume]:
            everything, low = to_thousandths(whole or Decimal(0)), to_thousandths(off_peak or Decimal(0))
            volumes = [everything] if len(span.registers) == 1 else [everything - low, low]
            weigh = self.weigher(span, since=since)
            (before, weight), (after, _) = (
                weigh(Period(opening.start, edge), opening) for edge in (stretch.period.start, stretch.period.end)
            )
            return {
                register: Volume(
                    divide_rounded(volume * after, weight) - divide_rounded(volume * before, weight),
                    stretch.period != opening,
                    {"opening_totals": True},
                )
                for register, volume in zip(span.registers, volumes, strict=True)
            }

        if takeover.feed_in is None and expects_feed_in(stretch):
            raise Missing("missing_opening", ean=span.supply.ean, date=stretch.period.start)
        return Usage(
            spread(takeover.offtake, takeover.offtake_off_peak, None),
            spread(takeover.feed_in, takeover.feed_in_off_peak, span.supply.feed_in_since),
        )


def expects_feed_in(stretch: Stretch) -> bool:
    since = stretch.span.supply.feed_in_since
    return since is not None and since < stretch.period.end and not stretch.span.is_gas


def _missing_intervals(stretch: Stretch, direction: str, *, first: int, count: int) -> Missing:
    start = quarter_start(first_quarter(stretch.period.start, gas=stretch.span.is_gas) + first)
    return Missing("missing_intervals", ean=stretch.span.supply.ean, direction=direction, first=start, count=count)
