from decimal import Decimal
from functools import cached_property
from typing import Any

from django import forms
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.models import Charge
from billing.operations.charges import add_charge, withdraw_charge
from contracts.models import Customer, Supply
from contracts.operations.parties import add_customer, change_customer
from core.errors import Refused
from core.formats import euro, number
from market.models import VatRate
from portal.accounts.models import Membership
from portal.accounts.operations import invite
from portal.office.changes.pages import BuiltFormPage, ChangePage
from portal.office.customers.base import AboutCustomer
from portal.office.fields import EanField, SectionedForm, reason_field
from portal.office.pages import Link, url

_INVOICE_ADDRESS = ("invoice_attention", "invoice_street", "invoice_postcode", "invoice_city")


def _add_details(form: SectionedForm, customer: Customer | None) -> None:
    form.section(_("Company"))
    identity = ("name", "street", "postcode", "city", "kvk", "vat_id", "oin")
    form.add_from(Customer, identity if customer else ("number", *identity), customer)
    form.section(_("Invoices"))
    form.add_from(Customer, ("email", "payment_days", "purchase_order", "language", "e_invoice_format"), customer)
    form.section(_("Invoice address, if it differs"), folded=not (customer and customer.invoice_street))
    form.add_from(Customer, _INVOICE_ADDRESS, customer)
    form.section(_("Small business scheme"), folded=not (customer and customer.small_business_scheme))
    form.add_from(Customer, ("small_business_scheme", "small_business_start_date", "small_business_end_date"), customer)


class NewCustomer(BuiltFormPage):
    title = _("New customer")
    submit_label = _("Save and go on to the contract")
    success_message = _("The customer is added.")

    def breadcrumbs(self) -> list[Link]:
        return [Link(_("Customers"), url("customers"))]

    def build(self, form: SectionedForm) -> None:
        _add_details(form, None)

    def perform(self, form: SectionedForm) -> str:
        return url("contract-new", add_customer(values=form.values(Customer), by=self.user).pk)


class ChangeCustomer(AboutCustomer, ChangePage):
    title = _("Change the details")
    subtitle = _("Invoices that have been issued keep the details that they had.")

    def build(self, form: SectionedForm) -> None:
        _add_details(form, self.customer)
        form.section()
        form.add("reason", reason_field(required=False))

    def change(self, form: Any, *, correct: bool) -> str:
        values, reason = self.require_change(form.changed_values(Customer)), form.cleaned_data["reason"]
        change_customer(customer=self.customer, values=values, by=self.user, correct=correct, reason=reason)
        return self.customer_url


class AddCharge(AboutCustomer, ChangePage):
    title = _("Add a manual line")
    subtitle = _("A one-off charge or credit. It goes on the customer's next invoice.")
    success_message = _("The line waits for the next invoice.")

    def build(self, form: SectionedForm) -> None:
        rates = VatRate.objects.filter(valid_from__lte=timezone.localdate()).order_by("-valid_from")
        percentages = dict.fromkeys([*rates.values_list("percent", flat=True), Decimal(0)])
        choices = [(str(percent), f"{number(percent)}%") for percent in percentages]
        shown, credit = _("The customer sees this."), _("Excluding VAT. A credit is negative.")
        form.add("description", forms.CharField(label=_("description"), max_length=200, help_text=shown))
        form.add("amount", forms.DecimalField(label=_("amount"), max_digits=11, decimal_places=2, help_text=credit))
        form.add("vat_rate", forms.TypedChoiceField(label=_("VAT"), choices=choices, coerce=Decimal))
        form.add("ean", EanField(label=_("EAN"), required=False))
        form.add("reason", reason_field())

    def change(self, form: Any, *, correct: bool) -> str:
        given, supply = dict(form.cleaned_data), None
        if ean := given.pop("ean"):
            supplies = Supply.objects.filter(contract__customer=self.customer, connection__ean=ean)
            if (supply := supplies.order_by("start_date").last()) is None:
                raise Refused(gettext("This customer has no connection with EAN %(ean)s.") % {"ean": ean})
        add_charge(self.customer, supply=supply, by=self.user, **given)
        return self.customer_url


class WithdrawCharge(AboutCustomer, ChangePage):
    title = _("Withdraw this line")
    submit_label = _("Withdraw")

    @cached_property
    def charge(self) -> Charge:
        return get_object_or_404(self.customer.charges, pk=self.kwargs["charge"])

    def get_subtitle(self) -> str:
        return f"{self.charge}: {euro(self.charge.amount)}"

    def build(self, form: SectionedForm) -> None:
        form.add("reason", reason_field())

    def change(self, form: Any, *, correct: bool) -> str:
        withdraw_charge(self.charge, reason=form.cleaned_data["reason"], by=self.user)
        return self.customer_url


class InviteUser(AboutCustomer, BuiltFormPage):
    title = _("Invite a user")
    subtitle = _("They get an e-mail with a link to this customer's portal.")
    submit_label = _("Send the invitation")
    success_message = _("The invitation has been sent.")

    def build(self, form: SectionedForm) -> None:
        form.add("email", forms.EmailField(label=_("e-mail address"), max_length=254))
        form.add_from(Membership, ["role"])

    def perform(self, form: SectionedForm) -> str:
        invite(customer=self.customer, by=self.user, **form.cleaned_data)
        return self.customer_url
