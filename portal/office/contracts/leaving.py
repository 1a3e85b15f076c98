"""Notice, and ending supply early with its fee."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django import forms
from django.db import transaction
from django.db.models import Q
from django.utils import timezone, translation
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.models import Component
from billing.operations.charges import add_charge
from contracts.models import Contract, Supply
from contracts.operations.notice import give_notice, withdraw_notice
from contracts.operations.supplies import end_supply
from contracts.queries.termination import TerminationFee, termination_fee
from core.errors import Refused
from portal.office.changes.pages import ChangePage
from portal.office.connections.base import AboutSupply
from portal.office.contracts.base import AboutContract
from portal.office.fields import DayField, SectionedForm, asked_day, reason_field


def _notice_date_field(page: ChangePage, known: date | None = None) -> DayField:
    initial = known or asked_day(page.request.GET, "notice_date", timezone.localdate())
    return DayField(label=_("notice received on"), initial=initial, disabled=bool(known))


class GiveNotice(AboutContract, ChangePage):
    template_name = "office/contracts/notice.html"
    title = _("Enter notice")
    subtitle = _("Supply ends with the term as it stood on the day that the notice came in.")
    success_message = _("The notice is recorded.")
    last_day: date | None = None

    def build(self, form: SectionedForm) -> None:
        form.add("notice_date", _notice_date_field(self))
        form.add("reason", reason_field(required=False))

    def change(self, form: Any, *, correct: bool) -> str:
        self.last_day = give_notice(contract=self.contract, by=self.user, **form.cleaned_data).notice_end_date
        return self.contract_url


class WithdrawNotice(AboutContract, ChangePage):
    title = _("Withdraw the notice")
    subtitle = _(
        "The connections stay, unless another contract has taken them on. Any fee stands until you withdraw it."
    )

    def build(self, form: SectionedForm) -> None:
        form.add("reason", reason_field())

    def change(self, form: Any, *, correct: bool) -> str:
        withdraw_notice(contract=self.contract, by=self.user, **form.cleaned_data)
        return self.contract_url


class EndingWithFee(ChangePage):
    """The fee is calculated; staff may charge another amount."""

    template_name = "office/contracts/terminate.html"
    fee: TerminationFee | None = None

    def add_fee(self, form: SectionedForm) -> None:
        hint = _("Excluding VAT. Leave empty for the calculated fee, or give 0 to charge none.")
        field = forms.DecimalField(
            label=_("Termination fee"), required=False, min_value=0, max_digits=11, decimal_places=2, help_text=hint
        )
        form.add("fee", field)
        form.add("reason", reason_field())

    def charge_fee(self, form: Any, contract: Contract, supplies: Sequence[Supply] = ()) -> None:
        """Call this before supply is ended, since the fee is about the days that are given up."""
        given, customer = form.cleaned_data, contract.customer
        self.fee = termination_fee(
            contract,
            last_day=given["last_day"],
            today=timezone.localdate(),
            notice_date=given.get("notice_date"),
            supplies=supplies,
        )
        charged = contract.charges.filter(component=Component.TERMINATION, is_withdrawn=False)
        covers_these_days = Q(supply=None) | Q(supply__in=supplies)
        if given["fee"] is None and self.fee.amount and charged.filter(covers_these_days).exists():
            raise Refused(gettext("A termination fee has been charged already. Enter what comes on top of it, or 0."))
        amount = self.fee.amount if given["fee"] is None else given["fee"]
        if amount is None:
            raise Refused(*self.fee.unknown, gettext("The fee cannot be calculated. Enter an amount, or 0."))
        if amount:
            with translation.override(customer.language):
                description = str(Component.TERMINATION.label)
                # Workings that lead to another amount would only confuse the customer.
                workings = {"lines": self.fee.workings()} if amount == self.fee.amount else None
            add_charge(
                customer,
                component=Component.TERMINATION,
                amount=amount,
                description=description,
                workings=workings,
                reason=given["reason"],
                contract=contract,
                supply=supplies[0] if supplies else None,
                day=given["last_day"],
                by=self.user,
            )


class Terminate(AboutContract, EndingWithFee):
    title = _("End early, with a fee")
    subtitle = _("All connections leave after the last day. The final settlement is due within six weeks.")
    success_message = _("The termination is recorded.")

    def build(self, form: SectionedForm) -> None:
        contract = self.contract
        last_day = asked_day(self.request.GET, "last_day", contract.notice_end_date or timezone.localdate())
        form.add("notice_date", _notice_date_field(self, contract.notice_date))
        form.add("last_day", DayField(label=_("last day of supply"), initial=last_day))
        self.add_fee(form)

    @transaction.atomic
    def change(self, form: Any, *, correct: bool) -> str:
        given, contract = form.cleaned_data, self.contract
        if contract.notice_date:
            withdraw_notice(contract=contract, by=self.user, reason=given["reason"])
        self.charge_fee(form, contract)
        give_notice(
            contract=contract,
            notice_date=given["notice_date"],
            last_day=given["last_day"],
            by=self.user,
            reason=given["reason"],
        )
        return self.contract_url


class EndSupply(AboutSupply, EndingWithFee):
    title = _("End the supply")
    subtitle = _("For this connection only. Invoiced days after the last day are refunded by the next run.")

    def build(self, form: SectionedForm) -> None:
        has_end = bool(self.supply.end_date)
        hint = _("Leave empty to let supply go on after all.") if has_end else ""
        field = DayField(
            label=_("last day of supply"), initial=self.supply.end_date, required=not has_end, help_text=hint
        )
        form.add("last_day", field)
        self.add_fee(form)

    @transaction.atomic
    def change(self, form: Any, *, correct: bool) -> str:
        last_day, reason = form.cleaned_data["last_day"], form.cleaned_data["reason"]
        self.require_change(last_day != self.supply.end_date)
        if last_day:
            self.charge_fee(form, self.supply.contract, [self.supply])
        end_supply(supply=self.supply, last_day=last_day, by=self.user, reason=reason)
        return self.supply_url
