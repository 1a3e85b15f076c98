"""What the pages about money share."""

from functools import cached_property
from typing import Any, Generic, TypeVar

import django_tables2 as tables
from django import forms
from django.db.models import Model, QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from billing.receivables.models import OpenItem
from contracts.models import Customer
from portal.office.columns import link
from portal.office.fields import reason_field
from portal.office.pages import Link, StaffView, url
from portal.templatetags.ui import badge
from portal.ui.columns import cell_class

Row = TypeVar("Row", bound=Model)

_TONES = {
    **dict.fromkeys(("approved", "done", "settled", "sent"), "good"),
    **dict.fromkeys(("waiting", "ready"), "warn"),
    **dict.fromkeys(("returned", "rejected", "failed"), "bad"),
    **dict.fromkeys(("submitted", "pending", "queued", "sending"), "info"),
}


class About(StaffView, Generic[Row]):
    """A view of the row whose key is in its address."""

    candidates: QuerySet[Row]

    @cached_property
    def row(self) -> Row:
        return get_object_or_404(self.candidates.all(), pk=self.kwargs["pk"])


def status_badge(row: Any) -> str:
    return badge(row.get_status_display(), _TONES.get(row.status, ""))


class StatusColumn(tables.Column):
    def __init__(self) -> None:
        super().__init__(_("status"))

    def render(self, record: Model) -> str:
        return status_badge(record)

    def value(self, value: str) -> str:
        return value


class ItemColumn(tables.Column):
    def __init__(self, accessor: str = "item") -> None:
        super().__init__(_("invoice number"), accessor, order_by=f"{accessor}__number", attrs=cell_class("nowrap"))

    def render(self, value: OpenItem) -> str:
        return link(url("item", value.pk), value)

    def value(self, value: OpenItem) -> str:
        return str(value)


class ActionColumn(tables.Column):
    def __init__(self) -> None:
        super().__init__(_("action"), "pk", orderable=False, exclude_from_export=True, attrs=cell_class("nowrap"))


class ReasonForm(forms.Form):
    reason = reason_field()


class AmountField(forms.DecimalField):
    def __init__(self, **options: Any) -> None:
        super().__init__(label=_("Amount"), max_digits=14, decimal_places=2, localize=True, **options)


class CustomerField(forms.ModelChoiceField[Customer]):
    """Typed rather than chosen, since there may be thousands."""

    def __init__(self) -> None:
        super().__init__(
            Customer.objects.all(),
            label=_("customer number"),
            to_field_name="number",
            widget=forms.TextInput,
            error_messages={"invalid_choice": _("There is no customer with this number.")},
        )


def debtor_tabs() -> list[Link]:
    return [
        Link(_("Open items"), url("items")),
        Link(_("Ageing"), url("ageing")),
        Link(_("Reminders due"), url("reminders-due")),
        Link(_("Reminders sent"), url("reminders")),
    ]


def bank_tabs() -> list[Link]:
    return [
        Link(_("To match"), url("unmatched")),
        Link(_("All bank lines"), url("bank-lines")),
        Link(_("Statements"), url("statements")),
    ]


def sepa_tabs() -> list[Link]:
    return [
        Link(_("Batches"), url("batches")),
        Link(_("Mandates"), url("mandates")),
        Link(_("Accounts for payouts"), url("ibans")),
    ]
