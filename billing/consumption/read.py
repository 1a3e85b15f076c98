"""Monthly volumes of connections without interval data, measured from their readings as an invoice would."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import date
from functools import cache, cached_property

from billing.consumption.spans import Span
from billing.consumption.steady import SteadyMeters
from billing.consumption.usage import Usage
from billing.inputs.account import from_row
from billing.inputs.market import LoadedMarket
from billing.rating import inputs
from billing.rating.holds import Missing
from billing.rating.market import Market
from billing.rating.readings import Dial, Measured
from core.money import from_thousandths, to_thousandths
from core.periods import Period
from metering.models import Meter, Reading


class Meters:
    """The readings of the spans that have no interval data, loaded when they are first needed."""

    def __init__(self, spans: Sequence[Span]) -> None:
        self._spans = [span for span in spans if not span.has_intervals]
        self._market = cache(lambda: LoadedMarket().market)

    @cached_property
    def steady(self) -> SteadyMeters:
        return SteadyMeters({span.connection_id for span in self._spans}, self._market)

    @cached_property
    def unsteady(self) -> "ReadMeters":
        return ReadMeters({s.connection_id for s in self._spans if not self.steady.can_measure(s)}, self._market())


class ReadMeters:
    """Any meter, a month at a time."""

    def __init__(self, connection_ids: Collection[int], market: Market) -> None:
        self._market = market
        meters: dict[int, list[inputs.Meter]] = defaultdict(list)
        for meter in Meter.objects.filter(connection__in=connection_ids):
            meters[meter.connection_id].append(
                inputs.Meter(installed_date=meter.installed_date, factor=meter.factor, digits=meter.digits)
            )
        readings: dict[tuple[int, str], list[inputs.Reading]] = defaultdict(list)
        rows = Reading.objects.filter(connection__in=connection_ids, is_current=True).values(
            "connection_id", "register", "date", "position", "is_closing", "is_estimate", "rolled_over"
        )
        for row in rows:
            readings[row["connection_id"], row["register"]].append(from_row(inputs.Reading, row))
        self._dials = {
            (connection, register): Dial("", register, found, meters[connection])
            for (connection, register), found in readings.items()
        }

    def usage(self, span: Span, period: Period) -> Usage:
        """For days within one month. Days that the readings do not reach make it incomplete."""
        if span.gas:
            if (gas := self._measure(span, "gas", period)) is None:
                return Usage(incomplete=True)
            volume = to_thousandths(from_thousandths(gas.volume) * span.gas_factor)
            return Usage(offtake=volume, estimated=gas.estimated)
        for registers in (["normal", "off_peak"], ["single"]):
            taken = [part for name in registers if (part := self._measure(span, f"offtake_{name}", period))]
            if len(taken) == len(registers):
                break
        else:
            return Usage(incomplete=True)
        offtake = [max(part.volume, 0) for part in taken]
        if span.runs_backwards:
            fed_in = [part._replace(volume=max(-part.volume, 0)) for part in taken]
        else:
            since = span.feed_in_since
            fed_in = [part for name in registers if (part := self._measure(span, f"feed_in_{name}", period, since))]
        return Usage(
            offtake=sum(offtake),
            normal=offtake[0] if len(offtake) == 2 else None,
            off_peak=offtake[1] if len(offtake) == 2 else None,
            feed_in=sum(part.volume for part in fed_in) if fed_in else None,
            estimated=any(part.estimated for part in [*taken, *fed_in]),
        )

    def _measure(self, span: Span, register: str, period: Period, since: date | None = None) -> Measured | None:
        def weigh(part: Period, whole: Period) -> tuple[int, int]:
            if since and since in whole:
                part, whole = Period(since, max(part.end, since)), Period(since, whole.end)
            if span.profile and (weight := self._market.profile_weight(span.profile.upper(), whole)):
                return self._market.profile_weight(span.profile.upper(), part) or 0, weight
            return part.days, whole.days

        dial = self._dials.get((span.connection_id, register))
        if dial and dial.covers(period):
            with suppress(Missing):
                return dial.measure(period, weigh, may_fall=span.runs_backwards)
        return None
