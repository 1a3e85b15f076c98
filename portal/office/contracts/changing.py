from datetime import date
from typing import Any

from django.utils.translation import gettext_lazy as _

from contracts.models import Contract, FixedPrice, Terms
from contracts.operations.contracts import change_term, change_terms, set_prices
from contracts.products import PRICE_FIELDS
from contracts.versions import in_force
from portal.office.changes.dated import DatedChange
from portal.office.changes.pages import ChangePage
from portal.office.contracts.base import AboutContract
from portal.office.contracts.forms import add_terms
from portal.office.fields import SectionedForm, reason_field


class ContractChange(AboutContract, DatedChange):
    def first_day(self) -> date:
        return self.contract.start_date


class ChangeTerms(ContractChange):
    title = _("Change the terms")
    subtitle = _("Only what you change is changed, from this date until a later change of the same term.")

    def build(self, form: SectionedForm) -> None:
        self.add_date(form)
        form.add("reason", reason_field())
        add_terms(form, self.contract.product, in_force(list(self.contract.terms.all()), self.day))

    def change(self, form: Any, *, correct: bool) -> str:
        values = self.require_change(form.changed_values(Terms))
        change_terms(contract=self.contract, values=values, correct=correct, **self.dated(form))
        return self.contract_url


class ChangePrices(ContractChange):
    title = _("Change the prices")
    subtitle = _("These prices hold from this date until the next prices begin.")

    def build(self, form: SectionedForm) -> None:
        prices = list(self.contract.prices.all())
        self.add_date(form)
        # The first prices may start before a contract that starts within a month.
        if prices and self.day == self.contract.start_date:
            form.fields["valid_from"].initial = in_force(prices, self.day).valid_from
        form.add("reason", reason_field())
        form.section(_("Prices, excluding VAT"))
        form.add_from(FixedPrice, PRICE_FIELDS, in_force(prices, self.day) if prices else None)

    def change(self, form: Any, *, correct: bool) -> str:
        set_prices(contract=self.contract, values=form.values(FixedPrice), correct=correct, **self.dated(form))
        return self.contract_url


class ChangeTerm(AboutContract, ChangePage):
    title = _("Change the term")
    subtitle = _("A later last day extends the contract on its latest terms.")

    def build(self, form: SectionedForm) -> None:
        form.add_from(Contract, ("start_date", "end_date"), self.contract)
        form.add("reason", reason_field())

    def change(self, form: Any, *, correct: bool) -> str:
        self.require_change(form.changed_values(Contract))
        change_term(contract=self.contract, by=self.user, correct=correct, **form.cleaned_data)
        return self.contract_url
