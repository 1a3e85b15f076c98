from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.conf import settings
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from billing.delivery.models import Mail
from billing.delivery.outbox import resend_mail, withhold_mail
from core.formats import UNKNOWN
from portal.accounts.models import StaffRole
from portal.office.columns import CustomerColumn, DayColumn, link, with_note
from portal.office.lists import ListPage, SearchFilter, Table, choice_filter, customer_filter
from portal.office.money.base import About, ReasonForm, StatusColumn, status_badge
from portal.office.pages import FormPage, Link, Page, url
from portal.ui.columns import cell_class


class MailTable(Table):
    queued_at = DayColumn(_("date"), order_by="id")
    subject = tables.Column(_("subject"), attrs=cell_class("wrap"))
    customer = CustomerColumn()
    recipient = tables.Column(_("recipient"), empty_values=(), attrs=cell_class("wide-only"))
    status = StatusColumn()

    def render_recipient(self, record: Mail) -> str:
        """Until a mail is sent, it follows the customer's address."""
        return record.recipient or record.customer.email or UNKNOWN

    def render_subject(self, record: Mail) -> str:
        return with_note(link(url("mail", record.pk), record.subject), record.get_fault_display())


class MailFilter(django_filters.FilterSet):
    q = SearchFilter("subject", "recipient", "customer__name", "customer__email")
    customer = customer_filter()
    kind = choice_filter("kind", _("kind"), Mail.Kind.choices)
    status = choice_filter("status", _("status"), Mail.Status.choices)


class Outbox(ListPage):
    title = _("Outbox")
    table_class = MailTable
    filterset_class = MailFilter

    def get_subtitle(self) -> Any:
        if settings.EMAIL_BACKEND.endswith("FolderBackend"):
            return _("No mail server is set up, so what is sent is written to the data folder.")
        return _("Invoices, reminders and certificates. A mail that fails is tried again for a day.")

    def rows(self) -> QuerySet[Mail]:
        return Mail.objects.select_related("customer").defer("body")


class MailView(About[Mail]):
    candidates = Mail.objects.select_related("customer")


class MailPage(MailView, Page):
    template_name = "office/money/mail.html"

    def get_title(self) -> str:
        return self.row.subject

    def breadcrumbs(self) -> list[Link]:
        return [Link(_("Outbox"), url("outbox"))]

    def status(self) -> str:
        return status_badge(self.row)

    def actions(self) -> list[Link]:
        label = _("Send again") if self.row.attempts else _("Send now")
        links = [Link(label, url("mail-resend", self.row.pk), "mail", StaffRole.BILLING)]
        if self.row.status == Mail.Status.FAILED:
            links.append(Link(_("Put aside"), url("mail-withhold", self.row.pk), role=StaffRole.BILLING))
        return links


class MailForm(MailView, FormPage):
    def breadcrumbs(self) -> list[Link]:
        return [Link(_("Outbox"), url("outbox")), Link(self.row.subject, url("mail", self.row.pk))]


class ResendForm(forms.Form):
    recipient = forms.EmailField(
        label=_("recipient"), max_length=254, help_text=_("For this mail only. The customer's address stays as it is.")
    )


class ResendMail(MailForm):
    title = submit_label = _("Send now")
    form_class = ResendForm
    success_message = _("The mail is on its way.")

    def get_initial(self) -> dict[str, Any]:
        return {"recipient": self.row.customer.email}

    def perform(self, form: Any) -> str:
        return url("mail", resend_mail(mail=self.row, by=self.user, **form.cleaned_data).pk)


class WithholdMail(MailForm):
    title = submit_label = _("Put aside")
    subtitle = _("For a mail that went another way, such as by post. It leaves the work list.")
    form_class = ReasonForm

    def perform(self, form: Any) -> str:
        withhold_mail(mail=self.row, by=self.user, **form.cleaned_data)
        return url("mail", self.row.pk)
