import django_filters
import django_tables2 as tables
from django.db.models import QuerySet
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from billing.models import Hold
from billing.operations.redrafting import recheck_holds
from billing.wording import HOLD_TITLES, hold_message, hold_title
from portal.office.columns import CustomerColumn, MonthColumn, link
from portal.office.connections.tables import supply_cell
from portal.office.holds.fixes import fixable_holds, hold_fixes
from portal.office.lists import ListPage, SearchFilter, Table, choice_filter, customer_filter
from portal.office.pages import Action, url
from portal.ui.columns import cell_class


class HoldTable(Table):
    customer = CustomerColumn()
    supply = tables.Column(_("connection"), order_by="supply__connection__ean", empty_values=())
    month = MonthColumn(_("Held from"))
    reason = tables.Column(_("Cause and remedy"), attrs=cell_class("wrap wide"))

    def render_supply(self, record: Hold) -> str:
        if record.supply:
            return supply_cell(record.supply)
        return link(url("contract", record.contract_id), f"{gettext('Volume band')} {record.contract}")

    def render_reason(self, record: Hold) -> str:
        fixes = ((fix.url, fix.label) for fix in hold_fixes(record) if self.request.user.has_staff_role(fix.role))
        return format_html(
            '<strong>{}</strong><p>{}</p><p class="cluster fixes">{}</p>',
            hold_title(record),
            hold_message(record),
            format_html_join("", '<a class="button small" href="{}">{}</a>', fixes),
        )

    def value_reason(self, record: Hold) -> str:
        return hold_message(record)


class HoldFilter(django_filters.FilterSet):
    q = SearchFilter("customer__name", "supply__connection__ean", "supply__site_name", hint=_("Name, EAN or site"))
    customer = customer_filter()
    reason = choice_filter("reason", _("Cause"), list(HOLD_TITLES.items()))


class HoldList(ListPage):
    template_name = "office/holds/list.html"
    title = _("Holds")
    subtitle = _("These connections are not invoiced until their cause is put right. Nothing is lost by waiting.")
    empty_text = _("Nothing is held")
    table_class = HoldTable
    filterset_class = HoldFilter

    def rows(self) -> QuerySet[Hold]:
        return fixable_holds().order_by("month", "customer__number")


class RecheckHolds(Action):
    def perform(self) -> StrOrPromise:
        recheck_holds(by=self.user)
        return _("The held customers are rated again. A hold whose cause has gone leaves this list.")

    def back_url(self) -> str:
        return url("holds")
