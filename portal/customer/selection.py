"""Which of a customer's connections a page is about, and their meter data."""

from collections.abc import Collection
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

from django.db.models import Q
from django.http import Http404, HttpRequest
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.consumption.months import YearUsage, year_usage
from billing.consumption.quarters import MonthOfQuarters, month_of_quarters
from billing.consumption.read import Meters
from billing.consumption.spans import Span, data_version, spans_of
from billing.inputs.digest import digest
from market.models import Commodity
from portal.customer.caching import remembered
from portal.customer.tenant import Tenant

# Meter data reaches the supplier a day or two after the fact.
DELIVERY_DELAY = timedelta(days=2)


class Site(NamedTuple):
    connection_id: int
    ean: str
    commodity: str
    name: str
    group: str

    @property
    def label(self) -> str:
        return f"{self.name} · {self.ean}" if self.name else self.ean


class Portfolio:
    """All of a customer's connections, or `only` the one with this EAN, for the length of one request."""

    def __init__(self, tenant: Tenant, *, only: str = "") -> None:
        self.tenant = tenant
        self._chosen = Q(connection__ean=only) if only else Q()
        self._supplies = tenant.supplies().filter(self._chosen)
        self.today = timezone.localdate()
        self.due_before = self.today - DELIVERY_DELAY
        self._years: dict[int, YearUsage] = {}

    @cached_property
    def sites(self) -> list[Site]:
        rows = self.tenant.sites().filter(self._chosen).order_by("site_name", "connection__ean")
        columns = ("connection_id", "connection__ean", "connection__commodity", "site_name", "group")
        return [Site(*row) for row in rows.values_list(*columns)]

    @cached_property
    def spans(self) -> list[Span]:
        return spans_of(self._supplies)

    @cached_property
    def version(self) -> str:
        return digest(self.spans, data_version(self._supplies))

    @cached_property
    def years(self) -> range:
        """The years of supply so far; just this one while there are none."""
        started = [span.period for span in self.spans if span.period.start <= self.today]
        if not started:
            return range(self.today.year, self.today.year + 1)
        last = min(max(period.last for period in started), self.today)
        return range(min(period.start for period in started).year, last.year + 1)

    @cached_property
    def latest_year(self) -> int:
        """The last year that has any data."""
        with_data = (
            y for y in reversed(self.years) if self.year(y).total(due_before=self.due_before).offtake is not None
        )
        return next(with_data, self.years[-1])

    def year(self, year: int) -> YearUsage:
        if year not in self._years:
            self._years[year] = remembered(
                self.tenant, (self.version, year), lambda: year_usage(self.spans, year, self._meters)
            )
        return self._years[year]

    @cached_property
    def _meters(self) -> Meters:
        return Meters(self.spans)

    def part_of_year(self, year: int, connection_ids: Collection[int]) -> YearUsage:
        """For a few connections, without the cost of all the others."""
        return year_usage([span for span in self.spans if span.connection_id in connection_ids], year)

    def commodities(self) -> list[Commodity]:
        present = {site.commodity for site in self.sites}
        return [commodity for commodity in Commodity if commodity in present]

    def groups(self) -> list[str]:
        return sorted({site.group for site in self.sites if site.group}, key=str.casefold)


class Selection:
    """`of` is empty for all connections, an EAN, or `group:` and a group's name."""

    def __init__(self, portfolio: Portfolio, of: str = "", commodity: str = "") -> None:
        self.portfolio, self.of = portfolio, of
        chosen = [site for site in portfolio.sites if of in ("", site.ean) or of == f"group:{site.group}"]
        if of and not chosen:
            raise Http404
        self.commodities = [kind for kind in Commodity if any(site.commodity == kind for site in chosen)]
        offered = self.commodities or [Commodity.ELECTRICITY]
        self.commodity = Commodity(commodity) if commodity in offered else offered[0]
        self.sites = [site for site in chosen if site.commodity == self.commodity]
        self.connection_ids = {site.connection_id for site in self.sites}
        self.spans = [span for span in portfolio.spans if span.connection_id in self.connection_ids]

    @classmethod
    def from_request(cls, request: HttpRequest, tenant: Tenant) -> "Selection":
        return cls(Portfolio(tenant), request.GET.get("of", ""), request.GET.get("commodity", ""))

    @property
    def gas(self) -> bool:
        return self.commodity == Commodity.GAS

    @property
    def unit(self) -> str:
        return "Nm³" if self.gas else "kWh"

    @property
    def power_unit(self) -> str:
        return _("Nm³/h") if self.gas else "kW"

    @property
    def name(self) -> str:
        if not self.of:
            return _("All connections")
        return self.sites[0].group if self.of.startswith("group:") else self.sites[0].label

    @cached_property
    def interval_count(self) -> int:
        return len({span.connection_id for span in self.spans if span.has_intervals})

    def url(self, route: str, *args: object) -> str:
        return self.portfolio.tenant.url(route, *args, of=self.of, commodity=self.commodity if self.gas else "")

    def year(self, year: int) -> YearUsage:
        return self.portfolio.year(year).of(self.connection_ids)

    def quarters(self, month: date) -> MonthOfQuarters:
        def compute() -> MonthOfQuarters:
            return month_of_quarters(self.spans, month, gas=self.gas)

        if self.interval_count <= 1:
            return compute()
        return remembered(self.portfolio.tenant, (*self.version, month), compute)

    @property
    def version(self) -> tuple[str, list[int]]:
        return self.portfolio.version, sorted(self.connection_ids)
