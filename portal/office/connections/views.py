from functools import cached_property

import django_filters
import django_tables2 as tables
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from billing.models import Hold
from contracts.models import Supply, SupplySettings
from core.findings import open_findings
from core.models import Finding
from metering.models import Reading, Register
from portal.accounts.models import StaffRole
from portal.office.columns import DayColumn
from portal.office.connections.base import AboutSupply, settings_fields
from portal.office.connections.calendar import CalendarMonth, completeness
from portal.office.connections.tables import SupplyFilter, SupplyTable, listed_supplies
from portal.office.holds.fixes import fixable_holds
from portal.office.lists import DayFilter, ListPage, SearchFilter, Table, choice_filter
from portal.office.pages import Link, url
from portal.office.versions import VersionTable, version_table
from portal.ui.columns import NumberColumn


class SupplyList(ListPage):
    title = _("Connections")
    table_class = SupplyTable
    filterset_class = SupplyFilter

    def rows(self) -> QuerySet[Supply]:
        return listed_supplies()


class SupplyPage(AboutSupply):
    template_name = "office/connections/supply.html"

    def get_title(self) -> str:
        return self.supply.site_name or self.supply.connection.ean

    def get_subtitle(self) -> str:
        connection = self.supply.connection
        parts = (connection.ean, connection.get_commodity_display(), self.settings.get_metering_display())
        return " · ".join(parts)

    def breadcrumbs(self) -> list[Link]:
        return super().breadcrumbs()[:-1]

    def menu(self) -> list[Link]:
        is_yearly = self.settings.metering == SupplySettings.Metering.YEARLY
        return self._links(
            (_("Change the details"), "supply-change"),
            (_("Change the settings"), "supply-settings"),
            (_("Adjust the contracted volume"), "supply-volume"),
            *([(_("Change the advance"), "supply-advance")] if is_yearly else []),
            *([(_("Agree on curtailment"), "curtailment-new")] if self.supply.feed_in_since else []),
            (_("Move to another contract"), "supply-move"),
            (_("Move to a new contract"), "supply-takeover"),
            (_("End the supply"), "supply-end"),
        )

    def meter_links(self) -> list[Link]:
        return self._links(
            (_("Enter a reading"), "supply-reading"),
            (_("Accept an estimate"), "supply-estimate"),
            (_("Record a meter exchange"), "supply-exchange"),
            (_("Record a rollover"), "supply-rollover"),
        )

    def _links(self, *entries: tuple[StrOrPromise, str]) -> list[Link]:
        return [Link(label, url(route, self.supply.pk), role=StaffRole.BILLING) for label, route in entries]

    @cached_property
    def versions(self) -> list[SupplySettings]:
        return list(self.supply.settings.all())

    def settings_table(self) -> VersionTable:
        return version_table(self.versions, settings_fields(gas=self.supply.connection.is_gas))

    def has_intervals(self) -> bool:
        return any(version.metering == SupplySettings.Metering.TELEMETRY for version in self.versions)

    def has_readings(self) -> bool:
        return any(version.metering != SupplySettings.Metering.TELEMETRY for version in self.versions)

    @cached_property
    def years(self) -> range:
        first, today = self.supply.start_date, timezone.localdate()
        return range(first.year, max(first, min(self.supply.end_date or today, today)).year + 1)

    @cached_property
    def year(self) -> int:
        return next((year for year in self.years if str(year) == self.request.GET.get("year")), self.years[-1])

    def calendar(self) -> list[CalendarMonth]:
        return completeness(self.supply, self.year, today=timezone.localdate())

    def readings(self) -> QuerySet[Reading]:
        return _readings(self.supply)[:8]

    def holds(self) -> QuerySet[Hold]:
        return fixable_holds().filter(supply=self.supply)

    def findings(self) -> QuerySet[Finding]:
        return open_findings().filter(ean=self.supply.connection.ean)[:5]

    def other_supplies(self) -> QuerySet[Supply]:
        others = self.supply.connection.supplies.exclude(pk=self.supply.pk)
        return others.select_related("contract__customer").order_by("start_date")


def _readings(supply: Supply) -> QuerySet[Reading]:
    readings = supply.connection.readings.filter(is_current=True).select_related("origin")
    return readings.order_by("-date", "is_closing", "register")


class ReadingTable(Table):
    date = DayColumn(_("date"))
    register = tables.Column(_("register"))
    position = NumberColumn(_("reading"))
    remark = tables.Column(_("Remark"), "pk", orderable=False)
    origin = tables.Column(_("import"), linkify=lambda value: url("import", value.pk))

    def render_remark(self, record: Reading) -> str:
        remarks = {"is_estimate": _("Estimate"), "is_closing": _("Meter exchange"), "rolled_over": _("Rollover")}
        return ", ".join(str(remark) for flag, remark in remarks.items() if getattr(record, flag))

    def render_origin(self, record: Reading) -> str:
        return str(record.origin)


class ReadingFilter(django_filters.FilterSet):
    q = SearchFilter("origin__file_name", hint=_("file"))
    register = choice_filter("register", _("register"), Register.choices)
    first = DayFilter("date", "gte", _("From"))
    last = DayFilter("date", "lte", _("Through"))


class ReadingList(AboutSupply, ListPage):
    title = _("Meter readings")
    table_class = ReadingTable
    filterset_class = ReadingFilter

    def rows(self) -> QuerySet[Reading]:
        return _readings(self.supply)
