from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.receivables.models import Mandate, PayoutAccount
from billing.receivables.models.sepa import Scheme
from billing.receivables.operations import mandates
from portal.accounts.models import StaffRole
from portal.office.columns import CustomerColumn, DayColumn, day_text, link, with_note
from portal.office.fields import DayField
from portal.office.lists import ListPage, SearchFilter, Table, choice_filter, customer_filter
from portal.office.money.base import (
    About,
    ActionColumn,
    CustomerField,
    ReasonForm,
    StatusColumn,
    sepa_tabs,
    status_badge,
)
from portal.office.pages import Action, FormPage, Link, Page, url
from portal.ui.columns import cell_class


class MandateTable(Table):
    customer = CustomerColumn()
    reference = tables.Column(_("mandate id"))
    scheme = tables.Column(_("scheme"), attrs=cell_class("wide-only"))
    iban = tables.Column(_("IBAN"))
    signed_date = DayColumn(_("signed on"), wide_only=True)
    ended_date = DayColumn(_("ended on"))
    action = ActionColumn()

    def render_iban(self, record: Mandate) -> str:
        return with_note(record.iban, record.holder)

    def render_action(self, record: Mandate) -> str:
        return "" if record.ended_date else link(url("mandate-end", record.pk), gettext("End the mandate"))


class MandateFilter(django_filters.FilterSet):
    q = SearchFilter("reference", "iban", "holder", "customer__name")
    customer = customer_filter()


class MandateList(ListPage):
    title = _("Mandates")
    filterset_class = MandateFilter

    def rows(self) -> QuerySet[Mandate]:
        return Mandate.objects.select_related("customer")

    def get_table(self) -> Table:
        hidden = [] if self.user.has_staff_role(StaffRole.BILLING) else ["action"]
        return MandateTable(self.matching(), exclude=hidden, default="–")

    def tabs(self) -> list[Link]:
        return sepa_tabs()

    def actions(self) -> list[Link]:
        target = url("mandate-new", customer=self.request.GET.get("customer"))
        return [Link(_("New mandate"), target, "plus", StaffRole.BILLING, primary=True)]


class AccountForm(forms.Form):
    customer = CustomerField()
    holder = forms.CharField(label=_("account holder"), max_length=70)
    iban = forms.CharField(label=_("IBAN"), max_length=50)


class MandateForm(AccountForm):
    scheme = forms.ChoiceField(
        label=_("scheme"), choices=Scheme, help_text=_("A B2B mandate must also be registered at the customer's bank.")
    )
    signed_date = DayField(label=_("signed on"))
    reference = forms.CharField(
        label=_("mandate id"), required=False, max_length=35, help_text=_("Leave empty to have one made.")
    )


class NewMandate(FormPage):
    title = _("New mandate")
    subtitle = _("It replaces the customer's mandate. Invoices issued from now on announce the direct debit.")
    form_class = MandateForm

    def breadcrumbs(self) -> list[Link]:
        return [sepa_tabs()[1]]

    def get_initial(self) -> dict[str, Any]:
        return {"customer": self.request.GET.get("customer")}

    def perform(self, form: Any) -> str:
        mandates.add_mandate(by=self.user, **form.cleaned_data)
        return url("mandates")


class EndMandate(About[Mandate], FormPage):
    candidates = Mandate.objects.all()
    title = submit_label = _("End the mandate")
    form_class = ReasonForm

    def get_subtitle(self) -> str:
        return f"{self.row} · {self.row.customer}"

    def breadcrumbs(self) -> list[Link]:
        return [sepa_tabs()[1]]

    def perform(self, form: Any) -> str:
        mandates.end_mandate(mandate=self.row, by=self.user, **form.cleaned_data)
        return url("mandates")


class AccountTable(Table):
    iban = tables.Column(_("IBAN"))
    customer = CustomerColumn()
    requested_at = tables.Column(_("entered at"), attrs=cell_class("wide-only"))
    status = StatusColumn()

    def render_iban(self, record: PayoutAccount) -> str:
        return with_note(link(url("iban", record.pk), record.iban), record.holder)

    def render_requested_at(self, record: PayoutAccount) -> str:
        return with_note(day_text(record.requested_at), record.requested_by)


class AccountFilter(django_filters.FilterSet):
    q = SearchFilter("iban", "holder", "customer__name")
    customer = customer_filter()
    status = choice_filter("status", _("status"), PayoutAccount.Status.choices)


class AccountList(ListPage):
    title = _("Accounts for payouts")
    subtitle = _("A credit is paid only to an IBAN that a second person has approved.")
    table_class = AccountTable
    filterset_class = AccountFilter

    def rows(self) -> QuerySet[PayoutAccount]:
        return PayoutAccount.objects.select_related("customer", "requested_by")

    def tabs(self) -> list[Link]:
        return sepa_tabs()

    def actions(self) -> list[Link]:
        target = url("iban-new", customer=self.request.GET.get("customer"))
        return [Link(_("Enter an IBAN"), target, "plus", StaffRole.BILLING, primary=True)]


class NewAccount(FormPage):
    title = _("Enter an IBAN")
    subtitle = _("Nothing is paid out to this customer until a second person has decided on it.")
    form_class = AccountForm

    def breadcrumbs(self) -> list[Link]:
        return [sepa_tabs()[2]]

    def get_initial(self) -> dict[str, Any]:
        return {"customer": self.request.GET.get("customer")}

    def perform(self, form: Any) -> str:
        return url("iban", mandates.propose_payout_account(by=self.user, **form.cleaned_data).pk)


class AccountView(About[PayoutAccount]):
    candidates = PayoutAccount.objects.all()


class AccountPage(AccountView, Page):
    template_name = "office/money/iban.html"

    def get_title(self) -> str:
        return self.row.iban

    def get_subtitle(self) -> str:
        return str(self.row.customer)

    def breadcrumbs(self) -> list[Link]:
        return [sepa_tabs()[2]]

    def status(self) -> str:
        return status_badge(self.row)

    def current(self) -> PayoutAccount | None:
        return self.row.customer.payout_accounts.filter(status=PayoutAccount.Status.APPROVED).first()


class DecideAccount(AccountView, Action):
    required_role = StaffRole.APPROVER
    approve = True

    def perform(self) -> str:
        mandates.decide_payout_account(account=self.row, approve=self.approve, by=self.user)
        return gettext("Saved.")

    def back_url(self) -> str:
        return url("iban", self.row.pk)
