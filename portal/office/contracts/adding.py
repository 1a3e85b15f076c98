"""New contracts: from scratch, or to take over from another."""

from datetime import date
from functools import cached_property
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from contracts.models import Customer, Product
from contracts.operations.contracts import add_contract
from contracts.operations.supplies import add_supply
from contracts.operations.transfers import change_product, move_to_new_contract
from core.errors import Refused
from core.periods import DAY, add_months
from portal.office.changes.pages import ChangePage
from portal.office.connections.base import AboutSupply
from portal.office.contracts import forms as parts
from portal.office.contracts.base import AboutContract
from portal.office.customers.base import AboutCustomer
from portal.office.fields import SectionedForm, asked_day, reason_field
from portal.office.pages import url

# More than this come from a portfolio file.
MOST_CONNECTIONS = 20


class ContractForm(ChangePage):
    """`?product=` decides which terms are asked for."""

    template_name = "office/contracts/new.html"
    success_message = _("The contract is added.")
    products = Product.choices

    def default_product(self) -> str:
        return Product.MARKTVAST

    @cached_property
    def product(self) -> str:
        asked = self.request.GET.get("product", "")
        return asked if asked in Product.values else self.default_product()

    def sample_day(self, form: Any) -> date | None:
        day: date = form.cleaned_data["start_date"]
        return day


class NewContractPage(AboutCustomer, ContractForm):
    title = _("New contract")

    @cached_property
    def connections(self) -> int:
        posted = self.request.POST
        asked = posted.get("resize") or posted.get("connections")
        return next((count for count in range(1, MOST_CONNECTIONS + 1) if str(count) == asked), 1)

    def can_grow(self) -> bool:
        return self.connections < MOST_CONNECTIONS

    def build(self, form: SectionedForm) -> None:
        parts.add_contract(form, self.product, add_months(timezone.localdate(), 1))
        for number in range(1, self.connections + 1):
            parts.add_connection(form, self.product, number)

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if "resize" not in request.POST:
            return super().post(request, *args, **kwargs)
        # What was typed comes back unchecked, with one connection more or fewer.
        form = SectionedForm(initial=request.POST.dict())
        self.build(form)
        for name, field in form.fields.items():
            was_shown = f"{name.partition('-')[0]}-ean" in request.POST
            if isinstance(field, forms.BooleanField) and was_shown:
                form.initial[name] = name in request.POST
        return self.render_to_response(self.get_context_data(form=form))

    def change(self, form: Any, *, correct: bool) -> str:
        contract = add_contract(
            customer=self.customer,
            new=parts.new_contract(form, self.product),
            supplies=[parts.new_supply(form, number) for number in range(1, self.connections + 1)],
            by=self.user,
            correct=correct,
        )
        return url("contract", contract.pk)


class Successor(AboutContract, ContractForm):
    title = _("Change product, or add the next contract")
    subtitle = _("The new contract takes over the connections on its first day, with their settings.")

    def default_product(self) -> str:
        return self.contract.product

    def build(self, form: SectionedForm) -> None:
        start = asked_day(self.request.GET, "date", (self.contract.notice_end_date or self.contract.end_date) + DAY)
        form.add("reason", reason_field(required=False))
        terms = self.contract.terms.last() if self.product == self.contract.product else None
        parts.add_contract(form, self.product, start, terms)

    def change(self, form: Any, *, correct: bool) -> str:
        new, reason = parts.new_contract(form, self.product), form.cleaned_data["reason"]
        return url("contract", change_product(contract=self.contract, new=new, by=self.user, reason=reason).pk)


class Takeover(AboutSupply, ContractForm):
    title = _("Move to a new contract")
    subtitle = _("For a new occupant, add the customer first. Supply under the present contract ends the day before.")

    def build(self, form: SectionedForm) -> None:
        form.add("customer", forms.CharField(label=_("customer number"), max_length=40))
        form.add("reason", reason_field())
        parts.add_contract(form, self.product, add_months(timezone.localdate(), 1))

    def successor(self, form: Any) -> Customer:
        number = form.cleaned_data["customer"]
        if customer := Customer.objects.filter(number=number).first():
            return customer
        raise Refused(gettext("There is no customer %(number)s.") % {"number": number})

    def customers(self, form: Any) -> list[Customer]:
        return list(dict.fromkeys([self.customer, self.successor(form)]))

    def change(self, form: Any, *, correct: bool) -> str:
        contract = move_to_new_contract(
            supplies=[self.supply],
            customer=self.successor(form),
            new=parts.new_contract(form, self.product),
            by=self.user,
            reason=form.cleaned_data["reason"],
        )
        return url("contract", contract.pk)


class AddSupply(AboutContract, ChangePage):
    title = _("Add a connection")
    success_message = _("The connection is added.")

    def build(self, form: SectionedForm) -> None:
        parts.add_connection(form, self.contract.product, 1)
        form.fields["c1-start_date"].initial = max(add_months(timezone.localdate(), 1), self.contract.start_date)

    def sample_day(self, form: Any) -> date | None:
        day: date = form.cleaned_data["c1-start_date"] or self.contract.start_date
        return day

    def change(self, form: Any, *, correct: bool) -> str:
        supply = add_supply(contract=self.contract, new=parts.new_supply(form, 1), by=self.user, correct=correct)
        return url("supply", supply.pk)
