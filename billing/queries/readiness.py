"""How complete a month's inputs are, told from totals without rating anyone. The run has the last word."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import Case, Count, Exists, IntegerField, OuterRef, Q, QuerySet, Subquery, Value, When
from django.db.models.functions import Coalesce, Least

from contracts.models import FixedIndex, ProcurementPeriod, Product, Supply, SupplySettings, Terms
from contracts.queries.procurement import INDEXED_PRODUCTS, standard_period
from core.dutch_calendar import slots_in_month
from core.periods import DAY, Period
from core.series import FEED_IN_KNOWN, OFFTAKE_KNOWN
from market.models import Commodity, DayPrice, TaxRate
from market.queries.prices import days_without_prices
from metering.models import IntervalBlock, Reading

COMPLETE, ESTIMATED, INCOMPLETE, MISSING, NOT_DUE = "complete", "estimated", "incomplete", "missing", "not_due"
_TELEMETRY, _YEARLY = SupplySettings.Metering.TELEMETRY, SupplySettings.Metering.YEARLY


@dataclass(frozen=True)
class Tally:
    total: int
    ready: int

    @property
    def lacking(self) -> int:
        return self.total - self.ready


@dataclass(frozen=True)
class Readiness:
    intervals: Tally
    readings: Tally
    # None if no connection is priced by the interval.
    days_without_prices: list[date] | None
    unfixed_indices: list[ProcurementPeriod]
    # The commodities whose table for the year is missing.
    missing_taxes: list[str]

    @property
    def is_ready(self) -> bool:
        lacking = (self.intervals.lacking, self.readings.lacking, self.days_without_prices)
        return not any((*lacking, self.unfixed_indices, self.missing_taxes))


def setting_on(day: date, name: str) -> Coalesce:
    """For a query on supplies: a setting as it is on `day`, or on the first day of a supply that starts later."""
    versions = SupplySettings.objects.filter(supply=OuterRef("pk")).values(name)
    return Coalesce(
        Subquery(versions.filter(valid_from__lte=day).order_by("-valid_from")[:1]),
        Subquery(versions.order_by("valid_from")[:1]),
    )


def supplied_in(period: Period) -> QuerySet[Supply]:
    return Supply.objects.filter(Q(end_date=None) | Q(end_date__gte=period.start), start_date__lt=period.end)


def data_states(month: date) -> QuerySet[Any]:
    """The supplies that are billed here in this month, each with its `metering` and the `state` of its data."""
    period = Period.month(month)
    blocks = IntervalBlock.objects.filter(connection=OuterRef("connection"), month=month, is_current=True)
    whole = blocks.filter(missing_offtake=0)
    feeds_in = Q(feed_in_since__lt=period.end)
    is_whole = Exists(whole.filter(missing_feed_in=0)) | (Exists(whole) & ~feeds_in)
    readings = Reading.objects.filter(connection=OuterRef("connection"), is_current=True)
    closing = readings.filter(date__gt=OuterRef("last_day"))
    settles = Q(settlement_month=period.end.month) | Q(end_date__lt=period.end)
    supplies = _billed_in(period).annotate(metering=setting_on(month, "metering"))
    complete_in_part = _complete_for_their_days(supplies.filter(~is_whole, metering=_TELEMETRY), period)
    interval_state = Case(
        When(~Exists(blocks), then=Value(MISSING)),
        When(~is_whole & ~Q(pk__in=complete_in_part), then=Value(INCOMPLETE)),
        When(Exists(blocks.filter(estimated__gt=0)), then=Value(ESTIMATED)),
        default=Value(COMPLETE),
    )
    return supplies.alias(
        settlement_month=setting_on(month, "settlement_month"),
        last_day=Least(Coalesce("end_date", Value(period.last)), Value(period.last)),
    ).annotate(
        state=Case(
            When(metering=_TELEMETRY, then=interval_state),
            When(Q(metering=_YEARLY) & ~settles, then=Value(NOT_DUE)),
            When(~Exists(closing), then=Value(MISSING)),
            When(
                ~Exists(readings.filter(date__lte=month) | readings.filter(date__lte=OuterRef("start_date"))),
                then=Value(INCOMPLETE),
            ),
            When(Exists(closing.filter(is_estimate=False)), then=Value(COMPLETE)),
            default=Value(ESTIMATED),
        )
    )


def readiness(month: date) -> Readiness:
    period = Period.month(month)
    counts = list(data_states(month).order_by().values_list("metering", "state").annotate(Count("pk")))

    def tally(*, telemetry: bool) -> Tally:
        own = [(state, count) for metering, state, count in counts if (metering == _TELEMETRY) == telemetry]
        return Tally(
            total=sum(count for state, count in own if state != NOT_DUE),
            ready=sum(count for state, count in own if state in (COMPLETE, ESTIMATED)),
        )

    supplies = _billed_in(period)
    by_interval = supplies.alias(metering=setting_on(month, "metering")).filter(
        Q(contract__product=Product.DYNAMIC)
        | Q(contract__product=Product.DUURZAAMPLUS, feed_in_since__lt=period.end, metering=_TELEMETRY)
    )
    commodities = set(supplies.order_by().values_list("connection__commodity", flat=True).distinct())
    taxed = TaxRate.objects.filter(is_current=True, levy=TaxRate.Levy.ENERGY_TAX, year=month.year, lower_limit=0)
    return Readiness(
        intervals=tally(telemetry=True),
        readings=tally(telemetry=False),
        days_without_prices=days_without_prices(period) if by_interval.exists() else None,
        unfixed_indices=unfixed_periods(month.year),
        missing_taxes=sorted(commodities - set(taxed.values_list("commodity", flat=True))),
    )


def bought_in(year: int) -> QuerySet[Any]:
    """The supplies whose tariff for this year follows an index, each with the `months` over which it is bought."""
    first_terms = Terms.objects.filter(contract=OuterRef("contract")).order_by("valid_from")
    return (
        supplied_in(Period.year(year))
        .filter(contract__product__in=INDEXED_PRODUCTS, contract__end_date__year__gte=year)
        .annotate(
            months=Case(
                When(contract__start_date__year=year, then=Subquery(first_terms.values("procurement_months")[:1])),
                default=Value(12),
                output_field=IntegerField(),
            )
        )
    )


def unfixed_periods(year: int) -> list[ProcurementPeriod]:
    """The year's procurement periods that lack an index which some connection needs."""
    fixed = FixedIndex.objects.filter(is_current=True, procurement__delivery_year=year)
    known = set(fixed.values_list("procurement__months", "product"))
    supplies = bought_in(year).annotate(registers=setting_on(date(year, 1, 1), "registers")).order_by()
    kinds = supplies.values_list("months", "connection__commodity", "contract__product", "registers").distinct()
    lacking = {months for months, *kind in kinds if any((months, future) not in known for future in _futures(*kind))}
    stored = {period.months: period for period in ProcurementPeriod.objects.filter(delivery_year=year)}
    return [stored.get(months) or standard_period(year, months) for months in sorted(lacking)]


def _futures(commodity: str, product: str, registers: str) -> tuple[str, ...]:
    if commodity == Commodity.GAS:
        return (DayPrice.Product.TTF,)
    if product == Product.MARKTVAST and registers == SupplySettings.Registers.SINGLE:
        return (DayPrice.Product.POWER_BASE,)
    return DayPrice.Product.POWER_BASE, DayPrice.Product.POWER_PEAK


def _billed_in(period: Period) -> QuerySet[Supply]:
    return supplied_in(period).exclude(billed_from__gte=period.end)


def _complete_for_their_days(supplies: QuerySet[Supply], month: Period) -> list[int]:
    """A month's totals cannot tell whether what is missing lies outside the days of supply, or of feed-in."""
    inside = (month.start + DAY, month.last)
    partial = supplies.filter(
        Q(start_date__range=inside)
        | Q(billed_from__range=inside)
        | Q(feed_in_since__range=inside)
        | Q(end_date__lt=month.last)
    )
    blocks = IntervalBlock.objects.filter(
        connection__in=partial.values("connection"), month=month.start, is_current=True
    )
    flags = {block.connection_id: block.volumes().flags for block in blocks}
    complete = []
    for supply in partial.select_related("connection"):
        billed = supply.period.overlap(Period(max(month.start, supply.billed_from or month.start), month.end))
        if billed and supply.connection_id in flags:
            needed = {
                OFFTAKE_KNOWN: billed,
                FEED_IN_KNOWN: billed.overlap(Period(supply.feed_in_since or date.max, date.max)),
            }
            known, gas = flags[supply.connection_id], supply.connection.is_gas
            if all((known[slots_in_month(days, gas=gas)] & bit).all() for bit, days in needed.items() if days):
                complete.append(supply.pk)
    return complete
