"""An invoice line by day and by interval, from the data that it was billed on."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from billing.models import Component, InvoiceLine
from billing.queries.trace import Trace, trace_line
from billing.rating.spot import exact_dot
from core.dutch_calendar import first_quarter
from core.money import from_thousandths
from core.periods import DAY
from core.series import ESTIMATED, HOURLY


@dataclass(frozen=True)
class Part:
    """The amount is exact and signed as on the invoice: only the line as a whole is rounded."""

    start: datetime
    volume: Decimal
    amount: Decimal
    estimated: bool
    # False for an interval that belongs to the connection's other register.
    counts: bool
    # For one interval: the day-ahead price applied in €/MWh, if any, and the price per unit.
    market_price: Decimal | None
    unit_price: Decimal


class Billed:
    def __init__(self, line: InvoiceLine, trace: Trace) -> None:
        self.line, self._trace = line, trace
        self.is_priced_per_interval = trace.prices is not None
        self._gas = line.detail == "gas"
        self._sign = -1 if line.component == Component.FEED_IN else 1
        self._per_unit = Decimal(line.facts["markup"]) if self.is_priced_per_interval else line.unit_price

    @classmethod
    def of(cls, line: InvoiceLine) -> "Billed | None":
        trace = trace_line(line)
        return cls(line, trace) if trace else None

    def whole(self) -> Part:
        return self._part(slice(0, len(self._trace.volumes)))

    def day(self, day: date) -> Part:
        return self._part(self._slots(day))

    def intervals(self, day: date) -> Iterator[Part]:
        slots = self._slots(day)
        for hour in range(slots.start, slots.stop, 4):
            step = 4 if self._trace.flags[hour] & HOURLY else 1
            yield from (self._part(slice(start, start + step)) for start in range(hour, hour + 4, step))

    def _slots(self, day: date) -> slice:
        start, stop = (first_quarter(edge, gas=self._gas) - self._trace.first_quarter for edge in (day, day + DAY))
        return slice(start, stop)

    def _part(self, slots: slice) -> Part:
        trace = self._trace
        volumes = trace.volumes[slots] * trace.counts[slots]
        volume = from_thousandths(int(volumes.sum()))
        amount, market_price, unit_price = volume * self._per_unit, None, self._per_unit
        if trace.prices is not None:
            # Wh × thousandths of a €/MWh are billionths of a euro.
            amount += Decimal(exact_dot(volumes, trace.prices[slots])).scaleb(-9)
            market_price = from_thousandths(int(trace.prices[slots.start]))
            unit_price += market_price.scaleb(-3)
        return Part(
            start=trace.start(slots.start),
            volume=volume,
            amount=self._sign * amount,
            estimated=bool((trace.flags[slots] & ESTIMATED).any()),
            counts=bool(trace.counts[slots].any()),
            market_price=market_price,
            unit_price=unit_price,
        )
