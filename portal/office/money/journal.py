from functools import cached_property
from typing import Any

import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.receivables.queries.journal import COLUMNS, account_totals, journal_rows
from core.errors import Refused
from core.formats import euro
from core.money import ZERO
from core.periods import Period, add_months
from portal.accounts.models import StaffRole
from portal.office.columns import with_note
from portal.office.fields import DayField, asked_day
from portal.office.lists import ListPage, Table
from portal.office.pages import Link
from portal.ui.columns import EuroColumn
from portal.ui.downloads import table_response


def _total(bound_column: Any, table: Table) -> str:
    return euro(sum((row[bound_column.name] for row in table.data), ZERO))


class TotalsTable(Table):
    code = tables.Column(_("account number"), "account__code", footer=_("Total"))
    name = tables.Column(_("ledger account"), "account__name")
    debit = EuroColumn(_("debit"), footer=_total)
    credit = EuroColumn(_("credit"), footer=_total)
    balance = EuroColumn(_("Balance"), footer=_total, wide_only=True)

    def render_name(self, record: dict[str, Any]) -> str:
        name, purpose = record["account"].name, str(record["account"].get_purpose_display())
        return with_note(name, "" if purpose == name else purpose)


class PeriodForm(forms.Form):
    first = DayField(label=_("From"))
    last = DayField(label=_("Through"))


class Journal(ListPage):
    title = _("Journal")
    subtitle = _("Totals per ledger account. The download has every entry, for the accountant.")
    empty_text = _("Nothing was booked in this period")
    table_class = TotalsTable

    @cached_property
    def last_month(self) -> Period:
        return Period.month(add_months(timezone.localdate(), -1))

    @cached_property
    def period(self) -> Period:
        first = asked_day(self.request.GET, "first", self.last_month.start)
        return Period.inclusive(first, asked_day(self.request.GET, "last", Period.month(first).last))

    def filter_form(self) -> PeriodForm:
        initial = {"first": self.last_month.start, "last": self.last_month.last}
        return PeriodForm({"first": self.period.start, "last": self.period.last}, initial=initial)

    def actions(self) -> list[Link]:
        target = reverse("admin:receivables_ledgeraccount_changelist")
        return [Link(_("Ledger accounts"), target, "settings", StaffRole.ADMINISTRATOR)]

    def rows(self) -> list[dict[str, Any]]:
        return [
            {"account": account, "debit": debit, "credit": credit, "balance": debit - credit}
            for account, debit, credit in account_totals(self.period)
        ]

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if request.GET.get("format") not in ("csv", "xlsx"):
            return super().get(request, *args, **kwargs)
        name = f"{self.title} {self.period.start} {self.period.last}"
        try:
            return table_response(request, name, COLUMNS, journal_rows(self.period))
        except Refused as refusal:
            messages.error(request, str(refusal))
            return redirect(request.path)
