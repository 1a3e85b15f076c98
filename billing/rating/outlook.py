"""Looking ahead with the same rules: tariffs, advances, expected cost, the volume band and unread meters."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.rating import volume_band
from billing.rating.advances import advance_amount
from billing.rating.context import Context
from billing.rating.engine import contract_spans, timeline_for
from billing.rating.expected import normal_share
from billing.rating.holds import Missing
from billing.rating.inputs import Account, Contract, History, Supply
from billing.rating.lines import Line
from billing.rating.market import Market
from billing.rating.timeline import Span, Stretch
from billing.rating.usage import total
from core.money import ZERO, from_thousandths, rounded
from core.periods import DAY, Period
from core.series import Prices, Volumes


class NoSeries:
    """For calculations that need no quarter-hours."""

    def volumes(self, version: int) -> Volumes:
        raise LookupError(version)

    def prices(self, version: int) -> Prices:
        raise LookupError(version)


@dataclass(frozen=True, kw_only=True)
class BandForecast:
    """A year's offtake: what has been measured, and the rest at the pace of the contracted volume."""

    commodity: str
    period: Period
    contracted: Decimal
    measured: Decimal
    # The part of `contracted` that falls on the measured days.
    contracted_so_far: Decimal

    @property
    def expected(self) -> Decimal:
        return self.measured + self.contracted - self.contracted_so_far

    @property
    def at_this_pace(self) -> Decimal | None:
        """The year's offtake if it keeps its present ratio to the contracted volume."""
        return rounded(self.contracted * self.measured / self.contracted_so_far, 3) if self.contracted_so_far else None

    @property
    def lower(self) -> Decimal:
        return rounded(self.contracted * volume_band.LOWER_SHARE, 3)

    @property
    def upper(self) -> Decimal:
        return rounded(self.contracted * volume_band.UPPER_SHARE, 3)

    @property
    def outside(self) -> Decimal:
        """The expected volume beyond the band, or negative: short of it."""
        return volume_band.outside_band(self.contracted, self.expected)


def span_on(context: Context, supply: Supply, day: date) -> Span | None:
    spans = timeline_for(context, [supply], Period(day, day + DAY)).spans
    return next((span for span in spans if day in span.period), None)


def next_advances(account: Account, market: Market, lines: Iterable[Line], until: date) -> dict[int, Decimal]:
    """The advance that follows, for each supply that these lines settle."""
    settled = {line.supply_id for line in lines if line.component == "supply"}
    context, advances = Context(account, market, NoSeries(), History()), {}
    for supply in account.supplies:
        if supply.id in settled and any(settings.metering == "yearly" for settings in supply.settings):
            span = span_on(context, supply, until)
            if span and span.is_yearly:
                with suppress(Missing):
                    advances[supply.id] = advance_amount(context, span, until)[0]
    return advances


def band_forecasts(context: Context, contract: Contract, year: int) -> list[BandForecast]:
    forecasts = []
    for commodity, spans in contract_spans(context, contract, year).items():
        measured, so_far = 0, ZERO
        for span in spans:
            weigh = context.meters.weigher(span)
            for month in span.period.months():
                with suppress(Missing):
                    measured += total(context.meters.usage(Stretch(span, month)).offtake)
                    weight, year_weight = weigh(month, Period.year(year))
                    so_far += span.settings.annual_volume * weight / year_weight
        forecasts.append(
            BandForecast(
                commodity=commodity,
                period=contract.period.overlap(Period.year(year)) or Period.year(year),
                contracted=volume_band.contracted_volume(context, spans),
                measured=from_thousandths(measured),
                contracted_so_far=rounded(so_far, 3),
            )
        )
    return forecasts


def estimated_readings(context: Context, supply: Supply, day: date) -> dict[str, Decimal]:
    """Positions on `day` for the registers last read before it.

    Each continues at its own pace over the last year or more, or else at the contracted volume, along the profile.
    """
    span = span_on(context, supply, day - DAY) or span_on(context, supply, day)
    if span is None:
        return {}
    data, positions = context.account.meter_data[supply.ean], {}
    for register in sorted({reading.register for reading in data.readings}):
        dial = context.meters.dial(supply.ean, register)
        last = dial.readings[-1]
        if last.date >= day:
            continue
        meter = next((meter for meter in reversed(data.meters) if meter.installed_date <= last.date), None)
        if any(last.date < other.installed_date <= day for other in data.meters):
            raise Missing("meter_exchange", ean=supply.ean, register=register, date=data.meters[-1].installed_date)
        ahead, past = Period(last.date, day), Period(last.date - 365 * DAY, last.date)
        if dial.covers(past):
            yearly = from_thousandths(
                dial.measure(past, context.meters.weigher(span), may_fall=span.settings.runs_backwards).volume
            )
        else:
            yearly = _contracted_for(span, register)
        if register.startswith("feed_in"):
            ahead = ahead.overlap(Period(supply.feed_in_since or day, date.max)) or Period(day, day)
        position = last.position + yearly * _share_of_year(context, span, ahead) / (meter.factor if meter else 1)
        positions[register] = rounded(position % 10**meter.digits if meter and meter.digits else max(position, ZERO), 3)
    return positions


def _contracted_for(span: Span, register: str) -> Decimal:
    settings = span.settings
    if register == "gas":
        return settings.annual_volume / settings.gas_factor
    volume = (settings.annual_feed_in or ZERO) if register.startswith("feed_in") else settings.annual_volume
    if settings.runs_backwards:
        volume -= settings.annual_feed_in or ZERO
    if register.endswith("single"):
        return volume
    normal = volume * normal_share(span.period.start.year, settings.hours)
    return normal if register.endswith("normal") else volume - normal


def _share_of_year(context: Context, span: Span, period: Period) -> Decimal:
    parts = period.cut(date(year, 1, 1) for year in range(period.start.year, period.end.year + 1))
    weights = (context.meters.weigher(span)(part, Period.year(part.start.year)) for part in parts)
    return sum((Decimal(weight) / year_weight for weight, year_weight in weights), ZERO)
