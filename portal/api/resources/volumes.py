"""Volumes per interval and per month, on the caller's own days of supply."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _
from rest_framework import serializers

from billing.consumption.intervals import MeteredInterval, metered_intervals
from billing.consumption.months import year_usage
from billing.consumption.spans import clipped, spans_of
from contracts.models import Connection, Supply
from core.periods import Period, month_start
from portal.api.endpoints import ListEndpoint
from portal.api.fields import Day, Ean, Month, Output, Volume, Year, customer_filter
from portal.api.paging import PageQuery
from portal.api.resources.connections import UnitOfCommodity
from portal.api.scopes import Scope

MOST_DAYS = 366


class Interval(Output):
    """In the connection's unit. Null is not known, which is never the same as zero."""

    start = serializers.DateTimeField()
    end = serializers.DateTimeField()
    offtake = Volume(allow_null=True)
    feed_in = Volume(allow_null=True)
    is_estimated = serializers.BooleanField()


class IntervalQuery(PageQuery):
    page_size = serializers.IntegerField(min_value=1, max_value=10_000, default=3000)
    start_date = Day()
    end_date = Day(help_text=f"Inclusive, and at most {MOST_DAYS} days in all.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if not 0 <= (attrs["end_date"] - attrs["start_date"]).days < MOST_DAYS:
            raise serializers.ValidationError({"end_date": _("Ask for 1 to %(count)s days.") % {"count": MOST_DAYS}})
        return attrs


class IntervalList(ListEndpoint):
    """A connection's quarter-hours or hours.

    Every interval on your days of supply with telemetry is listed, also if it has no value. A gas day starts at 06:00.
    """

    subject, operation, scope = "Meter data", "list_intervals", Scope.READ_METER_DATA
    serializer_class, query_class = Interval, IntervalQuery

    def rows(self, **path: Any) -> Sequence[MeteredInterval]:
        connection, supplies = self.access.connection(path["ean"])
        period = Period.inclusive(self.query["start_date"], self.query["end_date"])
        return metered_intervals(connection, spans_of(supplies), period)


class MonthVolume(Output):
    month = Month()
    offtake = Volume(source="usage.offtake", allow_null=True)
    offtake_normal = Volume(source="usage.normal", allow_null=True, help_text="Null if it cannot be split.")
    offtake_off_peak = Volume(source="usage.off_peak", allow_null=True)
    feed_in = Volume(source="usage.feed_in", allow_null=True)
    is_complete = serializers.BooleanField(help_text="Whether offtake is known for all days of supply in the month.")
    is_estimated = serializers.BooleanField(source="usage.estimated")


class MonthlyVolumes(Output):
    ean = Ean(source="connection.ean")
    unit = UnitOfCommodity("connection.commodity")
    months = MonthVolume(many=True, help_text="The months with a day of supply.")


class MonthlyQuery(PageQuery):
    year = Year()
    ean = Ean(source="connection__ean", required=False)
    customer = customer_filter("contract__customer__number")


class MonthlyVolumeList(ListEndpoint):
    """A year of monthly volumes for each connection, from interval data or from readings."""

    subject, operation, scope = "Meter data", "list_monthly_volumes", Scope.READ_METER_DATA
    serializer_class, query_class = MonthlyVolumes, MonthlyQuery

    def supplies(self) -> QuerySet[Supply]:
        filters = self.filters
        year = filters.pop("year")
        return self.access.supplies().filter(**filters, start_date__year__lte=year).exclude(end_date__year__lt=year)

    def rows(self, **path: Any) -> QuerySet[Connection]:
        return Connection.objects.filter(pk__in=self.supplies().values("connection")).order_by("pk")

    def completed(self, page: Sequence[Connection]) -> list[dict[str, Any]]:
        year = self.query["year"]
        spans = clipped(spans_of(self.supplies().filter(connection__in=page)), Period.year(year))
        supplied = {(span.connection_id, month_start(part.start)) for span in spans for part in span.period.months()}
        usage, rows = year_usage(spans, year), []
        for connection in page:
            own = usage.of([connection.pk])
            complete = own.measured_months()
            months = [
                {"month": month.start, "usage": volumes, "is_complete": month.start in complete}
                for month, volumes in zip(Period.year(year).months(), own.months(due_before=date.max), strict=True)
                if (connection.pk, month.start) in supplied
            ]
            rows.append({"connection": connection, "months": months})
        return rows
