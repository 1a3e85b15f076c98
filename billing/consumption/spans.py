from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from itertools import zip_longest
from typing import NamedTuple, cast

from django.db.models import Count, QuerySet, Sum

from contracts.models import Supply, SupplySettings
from core.dutch_calendar import Hours
from core.periods import Period
from market.models import Commodity
from metering.models import IntervalBlock, Meter, Reading


class Span(NamedTuple):
    """Days on which one connection was supplied with the same settings."""

    connection_id: int
    period: Period
    gas: bool
    metering: str
    hours: Hours
    gas_factor: Decimal
    runs_backwards: bool
    profile: str
    feed_in_since: date | None

    @property
    def has_intervals(self) -> bool:
        return self.metering == SupplySettings.Metering.TELEMETRY


def spans_of(supplies: QuerySet[Supply]) -> list[Span]:
    rows = list(
        SupplySettings.objects.filter(supply__in=supplies.values("pk"))
        .order_by("supply_id", "valid_from")
        .values_list(
            "supply_id",
            "valid_from",
            "supply__start_date",
            "supply__end_date",
            "supply__connection_id",
            "supply__connection__commodity",
            "metering",
            "hours",
            "gas_factor",
            "runs_backwards",
            "profile",
            "supply__feed_in_since",
        )
    )
    spans = []
    for row, following in zip_longest(rows, rows[1:]):
        supply_id, valid_from, first, last, connection_id, commodity, metering, hours, factor = row[:9]
        valid_until = following[1] if following and following[0] == supply_id else date.max
        if period := Period(valid_from, valid_until).overlap(Period.inclusive(first, last)):
            gas = commodity == Commodity.GAS
            spans.append(Span(connection_id, period, gas, metering, cast(Hours, hours), factor, *row[9:]))
    return spans


def clipped(spans: Iterable[Span], period: Period) -> list[Span]:
    return [span._replace(period=part) for span in spans if (part := span.period.overlap(period))]


def data_version(supplies: QuerySet[Supply]) -> object:
    """A value that changes whenever the meter data of these connections does. Revisions are new rows."""
    connections = supplies.values("connection_id")
    current = [model.objects.filter(connection__in=connections, is_current=True) for model in (IntervalBlock, Reading)]
    meters = Meter.objects.filter(connection__in=connections).order_by("pk")
    return (
        [rows.aggregate(Count("pk"), Sum("pk")) for rows in current],
        list(meters.values_list("pk", "installed_date", "factor", "digits")),
    )
