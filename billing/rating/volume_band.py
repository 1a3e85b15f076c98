"""MarktVast's volume band: a year's offtake outside 95% to 105% of what was contracted."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from billing.rating.context import Context
from billing.rating.holds import Missing
from billing.rating.inputs import Contract
from billing.rating.lines import Facts, Line, Vat
from billing.rating.offtake import supply_lines
from billing.rating.timeline import Span
from core.dutch_calendar import quarter_count
from core.indices import mean_index, unit_price
from core.money import ZERO, cents, divide_rounded, from_thousandths, rounded
from core.periods import Period

LOWER_SHARE, UPPER_SHARE = Decimal("0.95"), Decimal("1.05")
SPOT_SURCHARGE = Decimal("0.2")


@dataclass(frozen=True, slots=True, kw_only=True)
class Band:
    """One contract's year for one commodity. `line` is what could be billed; None if there is nothing."""

    contract_id: int
    commodity: str
    period: Period
    mode: str
    line: Line | None


def contracted_volume(context: Context, spans: Sequence[Span]) -> Decimal:
    """Each connection's yearly volume, scaled to its days by its profile, or else evenly."""
    volumes: defaultdict[int, Decimal] = defaultdict(Decimal)
    for span in spans:
        weight, year_weight = context.meters.weigher(span)(span.period, Period.year(span.period.start.year))
        volumes[span.supply.id] += span.settings.annual_volume * weight / year_weight
    return sum((rounded(volume, 3) for volume in volumes.values()), ZERO)


def actual_volume(context: Context, spans: Sequence[Span]) -> Decimal:
    return from_thousandths(sum(context.meters.offtake(span, span.period) for span in spans))


def outside_band(contracted: Decimal, actual: Decimal) -> Decimal:
    """The volume beyond the band, or negative: short of it."""
    return rounded(max(actual - UPPER_SHARE * contracted, ZERO) - max(LOWER_SHARE * contracted - actual, ZERO), 3)


def band_price(*, tariff: Decimal, spot: Decimal, above: bool) -> Decimal:
    return rounded((1 + SPOT_SURCHARGE) * spot - tariff if above else tariff - (1 - SPOT_SURCHARGE) * spot, 6)


def band_line(context: Context, contract: Contract, spans: Sequence[Span], period: Period) -> Line | None:
    contracted, actual = contracted_volume(context, spans), actual_volume(context, spans)
    if not (outside := outside_band(contracted, actual)):
        return None
    gas = spans[0].is_gas
    supplied = [line for span in spans for stretch in span.stretches() for line in supply_lines(context, stretch)]
    if actual:
        tariff = rounded(sum((line.amount for line in supplied), ZERO) / actual, 6)
    else:
        tariffs = {(line.detail, line.unit_price) for line in supplied}
        tariff = rounded(sum((price for _, price in tariffs), ZERO) / len(tariffs), 6)
    spot_index, versions = mean_spot(context, period, gas=gas)
    spot = unit_price(spot_index, gas=gas)
    if (price := band_price(tariff=tariff, spot=spot, above=outside > 0)) <= 0:
        return None
    facts: Facts = {"contracted": contracted, "actual": actual, "above": outside > 0, "tariff": tariff, "spot": spot}
    return Line(
        contract_id=contract.id,
        supply_id=None,
        component="volume_band",
        detail=spans[0].supply.commodity,
        period=period,
        quantity=abs(outside),
        unit="Nm3" if gas else "kWh",
        unit_price=price,
        amount=cents(abs(outside) * price),
        vat=Vat(context.market.vat_percent(period.last)),
        facts={**facts, "spot_index": spot_index, "price_versions": versions},
        estimated=any(line.estimated for line in supplied),
    )


def mean_spot(context: Context, period: Period, *, gas: bool) -> tuple[Decimal, list[int]]:
    """The mean day-ahead price or gas day index in €/MWh, and the versions that it is taken from."""
    if gas:
        known = context.market.gas_days
        if missing := [day for day in period.dates() if day not in known]:
            raise Missing("missing_gas_price", first=missing[0], count=len(missing))
        days = [known[day] for day in period.dates()]
        return mean_index([day.value for day in days]), [day.version for day in days]
    months = [context.day_ahead(month) for month in period.months()]
    mean = divide_rounded(sum(int(month.prices.sum()) for month in months), quarter_count(period))
    return from_thousandths(mean), [month.version for month in months]
