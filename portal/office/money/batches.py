from datetime import timedelta
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.receivables.models import Batch, BatchItem
from billing.receivables.operations import batches
from billing.receivables.queries.balances import open_total
from billing.receivables.queries.batches import items_to_collect, items_to_pay_out, open_credits
from core.errors import Refused
from core.formats import euro
from portal.accounts.models import StaffRole
from portal.office.columns import CustomerColumn, DayColumn, day_text, link, with_note
from portal.office.fields import DayField
from portal.office.lists import ListPage, SearchFilter, Table, choice_filter
from portal.office.money.base import About, ActionColumn, ItemColumn, ReasonForm, StatusColumn, sepa_tabs, status_badge
from portal.office.pages import Action, FormPage, Link, url
from portal.ui.columns import EuroColumn, NumberColumn, cell_class
from portal.ui.downloads import file_response


class BatchTable(Table):
    reference = tables.Column(_("reference"), linkify=lambda record: url("batch", record.pk))
    kind = tables.Column(_("kind"), attrs=cell_class("wide-only"))
    execution_date = DayColumn(_("execution date"))
    count = NumberColumn(_("payments"), wide_only=True)
    total = EuroColumn(_("total"))
    status = StatusColumn()


class BatchFilter(django_filters.FilterSet):
    q = SearchFilter("reference")
    kind = choice_filter("kind", _("kind"), Batch.Kind.choices)
    status = choice_filter("status", _("status"), Batch.Status.choices)


class BatchList(ListPage):
    template_name = "office/money/batches.html"
    title = _("Batches")
    subtitle = _("Make a batch, give its file to the bank, and the statement settles its invoices.")
    table_class = BatchTable
    filterset_class = BatchFilter

    def rows(self) -> QuerySet[Batch]:
        return Batch.objects.defer("xml")

    def tabs(self) -> list[Link]:
        return sepa_tabs()

    def actions(self) -> list[Link]:
        return [Link(_("Collect what is due"), url("collect"), "plus", StaffRole.BILLING, primary=True)]

    def figures(self) -> dict[str, Any]:
        payable = -open_total(items_to_pay_out())
        return {
            "collect": open_total(items_to_collect()),
            "pay": payable,
            "held": -open_total(open_credits()) - payable,
        }


class CollectForm(forms.Form):
    through = DayField(
        label=_("Due through"), help_text=_("Nothing is collected before the day that its invoice states.")
    )


class Collect(FormPage):
    title = _("Collect what is due")
    form_class = CollectForm
    submit_label = _("Make the batches")
    success_message = _("The batches are ready for the bank.")

    def breadcrumbs(self) -> list[Link]:
        return sepa_tabs()[:1]

    def get_initial(self) -> dict[str, Any]:
        return {"through": timezone.localdate() + timedelta(batches.COLLECT_DAYS_AHEAD)}

    def perform(self, form: Any) -> str:
        if not batches.create_collections(through=form.cleaned_data["through"], by=self.user):
            raise Refused(_("Nothing is to be collected through that day."))
        return url("batches")


class PayOut(Action):
    required_role = StaffRole.APPROVER

    def perform(self) -> str:
        if not batches.create_payout(by=self.user):
            raise Refused(_("There is no credit that can be paid out."))
        return gettext("The batch is ready for the bank.")

    def back_url(self) -> str:
        return url("batches")


class MemberTable(Table):
    item = ItemColumn()
    customer = CustomerColumn("item__customer")
    iban = tables.Column(_("IBAN"), attrs=cell_class("wide-only"))
    end_to_end_id = tables.Column(_("end-to-end id"), visible=False)
    amount = EuroColumn(_("amount"))
    status = StatusColumn()
    action = ActionColumn()

    def render_iban(self, record: BatchItem) -> str:
        return with_note(record.iban, record.holder)

    def render_action(self, record: BatchItem) -> str:
        is_pending = record.status == BatchItem.Status.PENDING
        return link(url("batch-item-reject", record.pk), gettext("Mark as rejected")) if is_pending else ""


class MemberFilter(django_filters.FilterSet):
    q = SearchFilter("end_to_end_id", "iban", "item__customer__name", "item__customer__number")
    status = choice_filter("status", _("status"), BatchItem.Status.choices)


class BatchView(About[Batch]):
    candidates = Batch.objects.defer("xml")

    def back_url(self) -> str:
        return url("batch", self.row.pk)


class BatchPage(BatchView, ListPage):
    template_name = "office/money/batch.html"
    filterset_class = MemberFilter

    def get_title(self) -> str:
        return f"{self.row.get_kind_display()} {self.row.reference}"

    def breadcrumbs(self) -> list[Link]:
        return sepa_tabs()[:1]

    def actions(self) -> list[Link]:
        ways = [(_("File for the bank"), "batch-file", "download"), (_("Cancel the batch"), "batch-cancel", "")]
        links = [Link(label, url(route, self.row.pk), icon, StaffRole.BILLING) for label, route, icon in ways]
        return links if self.row.is_live else []

    def status(self) -> str:
        return status_badge(self.row)

    def rows(self) -> QuerySet[BatchItem]:
        return self.row.items.select_related("item__customer")

    def get_table(self) -> Table:
        may_reject = self.row.is_live and self.user.has_staff_role(StaffRole.BILLING)
        return MemberTable(self.matching(), exclude=[] if may_reject else ["action"])


class BatchFile(BatchView):
    required_role = StaffRole.BILLING

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        if not self.row.is_live:
            messages.error(request, _("This batch is closed, so its file must not go to the bank."))
            return redirect(self.back_url())
        return file_response(bytes(self.row.xml), f"{self.row.reference}.xml", "application/xml")


class SubmitBatch(BatchView, Action):
    def perform(self) -> str:
        batches.mark_submitted(batch=self.row, by=self.user)
        return gettext("Saved.")


class CancelBatch(BatchView, FormPage):
    title = submit_label = _("Cancel the batch")
    subtitle = _("If the bank has the file, withdraw it there first: its invoices will go in the next batch.")
    form_class = ReasonForm

    def breadcrumbs(self) -> list[Link]:
        return [*sepa_tabs()[:1], Link(self.row.reference, self.back_url())]

    def perform(self, form: Any) -> str:
        batches.cancel_batch(batch=self.row, by=self.user, **form.cleaned_data)
        return self.back_url()


class RejectMember(About[BatchItem], FormPage):
    candidates = BatchItem.objects.all()
    title = submit_label = _("Mark as rejected")
    form_class = ReasonForm

    def get_subtitle(self) -> str:
        member = self.row
        return f"{member.item} · {member.holder} · {euro(member.amount)} · {day_text(member.batch.execution_date)}"

    def breadcrumbs(self) -> list[Link]:
        return [*sepa_tabs()[:1], Link(self.row.batch.reference, url("batch", self.row.batch_id))]

    def perform(self, form: Any) -> str:
        batches.reject_batch_item(member=self.row, by=self.user, **form.cleaned_data)
        return url("batch", self.row.batch_id)
