"""Putting a connection's meter data right."""

from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from django import forms
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.operations.redrafting import redraft_customer
from billing.operations.self_service import registers_to_read
from billing.pricing import Pricer
from billing.rating.holds import Missing
from billing.wording import hold_sentence
from core.errors import Refused
from core.formats import number
from core.import_log import BY_HAND, logged_import
from core.models import Import
from core.periods import DAY, Period, month_start
from metering.models import Meter, Reading, Register
from metering.operations.estimates import fill_period
from metering.operations.meters import exchange_meter, save_meter
from metering.operations.readings import accept_estimate, mark_rollover, store_readings
from metering.plausibility import histories
from portal.office.changes.pages import BuiltFormPage
from portal.office.columns import day_text
from portal.office.connections.base import AboutSupply
from portal.office.fields import DayField, SectionedForm, asked_day, reason_field
from portal.office.months import last_month


class MeterForm(AboutSupply, BuiltFormPage):
    """Afterwards the customer is rated again, so that a hold goes as soon as its cause does."""

    def store(self, form: Any) -> None:
        raise NotImplementedError

    def perform(self, form: Any) -> str:
        self.store(form)
        redraft_customer(self.customer.pk, by=self.user)
        return self.supply_url

    @cached_property
    def day(self) -> date:
        return asked_day(self.request.GET, "date", month_start(timezone.localdate()))

    @cached_property
    def readings(self) -> list[Reading]:
        return list(histories([self.supply.connection_id])[self.supply.connection_id].readings)

    @cached_property
    def registers(self) -> list[Register]:
        """Those that the settings imply, and any others that the meter was read on."""
        today = max(timezone.localdate(), self.supply.start_date)
        known = {*registers_to_read(self.supply, today=today), *(reading.register for reading in self.readings)}
        is_gas = self.supply.connection.is_gas
        possible = [register for register in Register if (register == Register.GAS) == is_gas]
        return [register for register in possible if register in known] or possible

    def add_positions(self, form: SectionedForm, prefix: str = "", *, with_last: bool = True) -> None:
        last = {
            r.register: r for r in sorted(self.readings, key=lambda r: (r.date, not r.is_closing)) if r.date < self.day
        }
        for register in self.registers:
            hint = ""
            if with_last and (before := last.get(register)):
                hint = gettext("On %(day)s: %(position)s") % {
                    "day": day_text(before.date),
                    "position": number(before.position),
                }
            field = forms.DecimalField(
                label=register.label, required=False, min_value=0, max_digits=15, decimal_places=3, help_text=hint
            )
            form.add(prefix + register, field)

    def positions(self, form: Any, prefix: str = "") -> dict[str, Decimal]:
        given = {register.value: form.cleaned_data[prefix + register] for register in self.registers}
        if all(position is None for position in given.values()):
            raise Refused(gettext("Give at least one reading."))
        return {register: position for register, position in given.items() if position is not None}


class FillGap(MeterForm):
    title = _("Fill the gap with an estimate")
    subtitle = _(
        "Missing quarter-hours get the mean of comparable days, and are marked as estimated. "
        "Real data replaces them later, and the run after that corrects the invoice."
    )
    submit_label = _("Fill the gap")
    success_message = _("The gap is filled with an estimate.")

    def build(self, form: SectionedForm) -> None:
        month = Period.month(last_month())
        form.add("first", DayField(label=_("first day"), initial=asked_day(self.request.GET, "first", month.start)))
        form.add("last", DayField(label=_("last day"), initial=asked_day(self.request.GET, "last", month.last)))
        form.add("reason", reason_field(required=False))

    def store(self, form: Any) -> None:
        given = form.cleaned_data
        if given["last"] < given["first"]:
            raise Refused(gettext("The period ends before it starts."))
        if given["last"] >= timezone.localdate():
            raise Refused(gettext("Only days that have ended can be estimated."))
        period = Period.inclusive(given["first"], given["last"])
        fill_period(connection=self.supply.connection, period=period, by=self.user, reason=given["reason"])


class EnterReading(MeterForm):
    title = _("Enter a reading")
    subtitle = _("The position at the start of that day. It replaces any reading for the same day, which is kept.")
    success_message = _("The reading is stored.")

    def build(self, form: SectionedForm) -> None:
        form.add("date", DayField(label=_("date"), initial=self.day))
        self.add_positions(form)
        for reading in self.readings:
            if reading.date == self.day and not reading.is_closing and not reading.is_estimate:
                form.fields[reading.register].initial = reading.position

    def store(self, form: Any) -> None:
        day, connection = form.cleaned_data["date"], self.supply.connection
        if day > timezone.localdate():
            raise Refused(gettext("A reading cannot be dated in the future."))
        readings = [
            Reading(connection=connection, register=register, date=day, position=position)
            for register, position in self.positions(form).items()
        ]
        with logged_import(kind=Import.Kind.READINGS, file_name=BY_HAND, by=self.user) as entry:
            store_readings(readings=readings, origin=entry)


class AcceptEstimate(MeterForm):
    template_name = "office/connections/estimate.html"
    title = _("Accept an estimate")
    subtitle = _("Each register goes on at its pace of the last year, or else at the contracted volume.")
    submit_label = _("Accept the estimate")
    success_message = _("The estimate is stored. A real reading will replace it.")
    obstacle = ""

    def build(self, form: SectionedForm) -> None:
        self.add_positions(form)
        form.add("reason", reason_field(required=False))
        try:
            pricer = Pricer(self.customer.pk, supply_ids=[self.supply.pk])
            estimates = pricer.estimated_readings(self.supply.pk, self.day)
        except Missing as missing:
            self.obstacle = hold_sentence(missing.reason, missing.details)
            return
        if not estimates:
            self.obstacle = gettext("No estimate can be worked out for this day: it must come after the last reading.")
        for register, position in estimates.items():
            form.fields[register].initial = position

    def store(self, form: Any) -> None:
        if self.day > timezone.localdate():
            raise Refused(gettext("A reading cannot be dated in the future."))
        accept_estimate(
            connection=self.supply.connection,
            date=self.day,
            positions=self.positions(form),
            by=self.user,
            reason=form.cleaned_data["reason"],
        )


class ExchangeMeter(MeterForm):
    title = _("Record a meter exchange")
    success_message = _("The exchange is recorded.")

    def build(self, form: SectionedForm) -> None:
        form.section(_("The old meter's last readings"))
        form.add("date", DayField(label=_("Day of the exchange"), initial=self.day))
        self.add_positions(form, "closing_")
        form.section(_("The new meter's first readings"))
        self.add_positions(form, "opening_", with_last=False)
        form.add_from(Meter, ("serial", "factor", "digits"))

    def store(self, form: Any) -> None:
        exchange_meter(
            connection=self.supply.connection,
            date=form.cleaned_data["date"],
            closing=self.positions(form, "closing_"),
            opening=self.positions(form, "opening_"),
            by=self.user,
            **form.values(Meter),
        )


class RecordRollover(MeterForm):
    title = _("Record a rollover")
    subtitle = _("The register passed its highest position and began again at zero.")
    success_message = _("The rollover is recorded.")

    @cached_property
    def falls(self) -> dict[str, tuple[Reading, Reading]]:
        history = histories([self.supply.connection_id])[self.supply.connection_id]
        doubts = history.doubts(self.supply.connection.ean)
        return {str(after.pk): (before, after) for before, after, _doubt in doubts if after.position < before.position}

    def build(self, form: SectionedForm) -> None:
        choices = [
            (
                key,
                f"{day_text(new.date)}, {new.get_register_display()}: {number(old.position)} → {number(new.position)}",
            )
            for key, (old, new) in self.falls.items()
        ]
        hint = "" if choices else _("No reading of this connection is lower than the one before it.")
        field = forms.ChoiceField(label=_("Falling reading"), choices=choices, widget=forms.RadioSelect, help_text=hint)
        field.initial = next((key for key, (_old, new) in self.falls.items() if new.date == self.day), None)
        form.add("reading", field)
        form.add("digits", forms.IntegerField(label=_("digits before the decimal mark"), min_value=3, max_value=12))
        form.add("reason", reason_field(required=False))

    @transaction.atomic
    def store(self, form: Any) -> None:
        (before, after), connection = self.falls[form.cleaned_data["reading"]], self.supply.connection
        digits, reason = form.cleaned_data["digits"], form.cleaned_data["reason"]
        if before.position >= 10**digits:
            raise Refused(gettext("The reading before it has more digits than that."))
        meter = connection.meters.filter(installed_date__lte=after.date - DAY).last()
        meter = meter or Meter(connection=connection, installed_date=min(reading.date for reading in self.readings))
        meter.digits = digits
        save_meter(meter=meter, by=self.user, reason=reason)
        mark_rollover(reading=after, by=self.user, reason=reason)
