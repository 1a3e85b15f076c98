"""Changes to one connection under its contract."""

from datetime import date
from typing import Any

from django import forms
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.operations.self_service import AdvanceRange, advance_range, settings_on
from contracts.models import Advance, Connection, Contract, Customer, Supply, SupplySettings
from contracts.operations import supplies
from contracts.operations.transfers import move_connection
from contracts.versions import in_force
from core.errors import Refused
from core.periods import add_months
from portal.office.changes.dated import DatedChange
from portal.office.changes.pages import ChangePage
from portal.office.connections.base import AboutSupply, settings_fields
from portal.office.fields import DayField, SectionedForm, reason_field
from portal.office.pages import url

_OPENING = (
    "billed_from",
    "opening_offtake",
    "opening_offtake_off_peak",
    "opening_feed_in",
    "opening_feed_in_off_peak",
    "opening_advances",
    "opening_tax_advances",
)


class ChangeSupply(AboutSupply, ChangePage):
    title = _("Change the details")

    def build(self, form: SectionedForm) -> None:
        form.section(_("Supply"))
        dates = ("start_date",) if self.supply.connection.is_gas else ("start_date", "feed_in_since")
        form.add_from(Supply, (*dates, "power_of_attorney_date", "waiver_date"), self.supply)
        form.add("reason", reason_field(required=False))
        form.section(_("Site"))
        form.add_from(Supply, supplies.SUPPLY_LABELS, self.supply)
        form.add_from(Connection, ("street", "postcode", "city", "max_power"), self.supply.connection)
        form.section(_("Taken over from another system"), folded="opening" not in self.request.GET)
        form.add_from(Supply, _OPENING, self.supply)

    @transaction.atomic
    def change(self, form: Any, *, correct: bool) -> str:
        own, site = form.changed_values(Supply), form.changed_values(Connection)
        self.require_change(own | site)
        reason = form.cleaned_data["reason"]
        supplies.change_supply(supply=self.supply, values=own, by=self.user, correct=correct, reason=reason)
        supplies.change_connection(connection=self.supply.connection, values=site, by=self.user)
        return self.supply_url


class SupplyChange(AboutSupply, DatedChange):
    def first_day(self) -> date:
        return self.supply.start_date


class ChangeSettings(SupplyChange):
    title = _("Change the settings")

    def build(self, form: SectionedForm) -> None:
        self.add_date(form)
        form.add("reason", reason_field())
        form.section(_("Metering and tax"))
        names = settings_fields(gas=self.supply.connection.is_gas)
        form.add_from(SupplySettings, names, settings_on(self.supply, self.day))

    def change(self, form: Any, *, correct: bool) -> str:
        values = self.require_change(form.changed_values(SupplySettings))
        supplies.change_settings(supply=self.supply, values=values, correct=correct, **self.dated(form))
        return self.supply_url


class AdjustVolume(SupplyChange):
    title = _("Adjust the contracted volume")
    subtitle = _("The volume band and any advance follow the new volume from this date.")

    def build(self, form: SectionedForm) -> None:
        self.add_date(form)
        form.add_from(SupplySettings, ["annual_volume"], settings_on(self.supply, self.day))
        form.add("reason", reason_field())

    def change(self, form: Any, *, correct: bool) -> str:
        supplies.adjust_volume(supply=self.supply, correct=correct, **form.values(SupplySettings), **self.dated(form))
        return self.supply_url


class ChangeAdvance(SupplyChange):
    template_name = "office/connections/advance.html"
    title = _("Change the advance")
    subtitle = _("Excluding VAT. Advances that have been invoiced stay as they are until the settlement.")

    def build(self, form: SectionedForm) -> None:
        form.add("valid_from", DayField(label=_("valid from"), initial=self.day, help_text=_("The first of a month.")))
        agreed = list(self.supply.advances.all())
        form.add_from(Advance, ["amount"], in_force(agreed, self.day) if agreed else None)

    def advice(self) -> AdvanceRange | None:
        return advance_range(self.supply, today=timezone.localdate())

    def sample_day(self, form: Any) -> None:
        return None

    def change(self, form: Any, *, correct: bool) -> str:
        supplies.set_advance(supply=self.supply, by=self.user, **form.cleaned_data)
        return self.supply_url


class MoveSupply(AboutSupply, ChangePage):
    title = _("Move to another contract")
    subtitle = _("Supply under this contract ends the day before, and goes on there with the same settings.")

    def build(self, form: SectionedForm) -> None:
        form.add("reference", forms.CharField(label=_("contract reference"), max_length=40))
        form.add("first_day", DayField(label=_("first day"), initial=add_months(timezone.localdate(), 1)))
        form.add("reason", reason_field())

    def target(self, form: Any) -> Contract:
        reference = form.cleaned_data["reference"]
        if contract := Contract.objects.filter(reference=reference).select_related("customer").first():
            return contract
        raise Refused(gettext("There is no contract %(reference)s.") % {"reference": reference})

    def customers(self, form: Any) -> list[Customer]:
        return list(dict.fromkeys([self.customer, self.target(form).customer]))

    def sample_day(self, form: Any) -> date | None:
        day: date = form.cleaned_data["first_day"]
        return day

    def change(self, form: Any, *, correct: bool) -> str:
        given = form.cleaned_data
        successor = move_connection(
            supply=self.supply, to=self.target(form), first_day=given["first_day"], by=self.user, reason=given["reason"]
        )
        return url("supply", successor.pk)
