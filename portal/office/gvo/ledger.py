"""The lots in all accounts, and the movements behind them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import Q, QuerySet
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from contracts.models import Customer
from core.formats import UNKNOWN
from gvo.countries import country_name
from gvo.models import Entry, Movement, Technology
from gvo.operations.checks import MAX_QUANTITY
from gvo.operations.ledger import record_movement, reverse_movement
from gvo.queries.accounts import balances, lapsing_soon
from portal.accounts.models import StaffRole
from portal.office.columns import DayColumn, MonthColumn, link, with_note
from portal.office.computed_lists import SearchForm
from portal.office.fields import DayField, EanField
from portal.office.gvo.desk import ComputedList, DeskList
from portal.office.gvo.year import ReasonForm
from portal.office.lists import DayFilter, SearchFilter, Table, choice_filter
from portal.office.pages import FormPage, Link, url
from portal.templatetags.ui import badge
from portal.ui.columns import EuroColumn, NumberColumn, cell_class

_STOCK = _("Own stock")


@dataclass(frozen=True)
class HeldLot:
    account: str
    lot: Movement
    quantity: int
    lapses_soon: bool


class LotTable(Table):
    account = tables.Column(_("GvO account"))
    reference = tables.Column(_("Lot"), "lot__reference")
    technology = tables.Column(_("technology"), "lot__technology")
    country = tables.Column(_("country"), "lot__country", attrs=cell_class("wide-only"))
    ean = tables.Column(_("installation EAN"), "lot__ean", attrs=cell_class("wide-only"))
    month = MonthColumn(_("production month"), "lot__production_month")
    last_valid_date = DayColumn(_("Usable through"), "lot__last_valid_date")
    quantity = NumberColumn("MWh")

    def render_technology(self, record: HeldLot) -> str:
        return record.lot.get_technology_display()

    def render_country(self, value: str) -> str:
        return country_name(value)

    def render_reference(self, value: str, record: HeldLot) -> str:
        return with_note(value, badge(gettext("About to lapse"), "warn") if record.lapses_soon else "")

    def value_reference(self, value: str) -> str:
        return value


class LotForm(SearchForm):
    show = forms.ChoiceField(
        label=_("Lots"), required=False, choices=[("", _("All")), ("stock", _STOCK), ("lapsing", _("About to lapse"))]
    )


class LotList(ComputedList):
    table_class = LotTable
    search_form = LotForm
    subtitle = _("What can still be used, with the lots that lapse first at the top.")

    def rows(self) -> list[HeldLot]:
        show, soon = self.form.cleaned_data["show"], lapsing_soon(today=self.today)
        entries = Entry.objects.filter(holder__isnull=True) if show == "stock" else Entry.objects.all()
        held = soon if show == "lapsing" else balances(entries)
        customers, soon_ids = Customer.objects.in_bulk({each.holder_id for each in held}), {e.lot.pk for e in soon}
        return [
            HeldLot(str(customers.get(each.holder_id, _STOCK)), each.lot, each.quantity, each.lot.pk in soon_ids)
            for each in held
            if each.is_valid_on(self.today)
            and self.is_sought(customers.get(each.holder_id), each.lot.reference, each.lot.ean)
        ]


class MovementTable(Table):
    date = DayColumn(_("date"))
    kind = tables.Column(_("kind"))
    customer = tables.Column(_("GvO account"), empty_values=(), order_by="customer__name")
    quantity = NumberColumn("MWh")
    technology = tables.Column(_("technology"), default=UNKNOWN, attrs=cell_class("wide-only"))
    country = tables.Column(_("country"), visible=False)
    production_month = MonthColumn(_("production month"), visible=False)
    delivery_year = tables.Column(_("delivery year"), default=UNKNOWN, attrs=cell_class("wide-only"))
    price = EuroColumn(_("price (€/MWh)"), wide_only=True)
    reference = tables.Column(_("registry reference"))
    ean = tables.Column(_("installation EAN"), visible=False)
    undo = tables.Column(_("Action"), empty_values=(), orderable=False, exclude_from_export=True)

    def render_kind(self, record: Movement) -> str:
        return with_note(self.value_kind(record), record.reason)

    def value_kind(self, record: Movement) -> str:
        kind = record.get_kind_display()
        if record.reverses_id:
            return gettext("%(kind)s (reversal)") % {"kind": kind}
        return gettext("%(kind)s (reversed)") % {"kind": kind} if record.is_reversed else kind

    def render_customer(self, record: Movement) -> str:
        account = str(record.customer or _STOCK)
        return f"{record.from_customer or _STOCK} → {account}" if record.kind == record.Kind.TRANSFERRED else account

    def render_technology(self, value: str, record: Movement) -> str:
        month = f"{record.production_month:%m-%Y}" if record.production_month else ""
        return with_note(value, " ".join(filter(None, [record.country, month])))

    def value_technology(self, value: str) -> str:
        return value

    def render_undo(self, record: Movement) -> str:
        stands = record.reference and not record.is_reversed
        return link(url("gvo-reverse", record.pk), _("Reverse")) if stands else ""


class MovementFilter(django_filters.FilterSet):
    q = SearchFilter("reference", "ean", "customer__name", "reason")
    customer = django_filters.CharFilter(label=_("customer number"), method="of_customer", max_length=40)
    kind = choice_filter("kind", _("kind"), Movement.Kind.choices)
    since = DayFilter("date", "gte", _("first day"))
    through = DayFilter("date", "lte", _("last day"))

    def of_customer(self, rows: QuerySet[Movement], _name: str, number: str) -> QuerySet[Movement]:
        return rows.filter(Q(customer__number__iexact=number) | Q(from_customer__number__iexact=number))


class MovementList(DeskList):
    table_class = MovementTable
    filterset_class = MovementFilter
    subtitle = _("The ledger is never changed: a mistake is reversed.")

    def rows(self) -> QuerySet[Movement]:
        return Movement.objects.select_related("customer", "from_customer")

    def get_table(self) -> Table:
        hidden = () if self.user.has_staff_role(StaffRole.BILLING) else ("undo",)
        return MovementTable(self.matching(), empty_text=self.empty_text, exclude=hidden)


def _account_field(label: StrOrPromise, help_text: StrOrPromise) -> forms.Field:
    return forms.ModelChoiceField(
        Customer.objects.all(),
        to_field_name="number",
        widget=forms.TextInput,
        required=False,
        label=label,
        help_text=help_text,
        error_messages={"invalid_choice": _("There is no customer with this number.")},
    )


class MovementForm(forms.Form):
    kind = forms.ChoiceField(label=_("kind"), choices=Movement.Kind.choices)
    date = DayField(label=_("date"))
    customer = _account_field(_("customer number"), _("Leave empty for the own stock."))
    from_customer = _account_field(_("from customer"), _("For a transfer that does not come from the own stock."))
    quantity = forms.IntegerField(label=_("quantity (MWh)"), min_value=1, max_value=MAX_QUANTITY)
    reference = forms.CharField(label=_("registry reference"), max_length=100)
    technology = forms.ChoiceField(label=_("technology"), choices=[("", "–"), *Technology.choices], required=False)
    country = forms.CharField(label=_("country"), max_length=2, required=False, help_text=_("A code, such as NL."))
    production_month = forms.DateField(
        label=_("production month"),
        required=False,
        input_formats=["%Y-%m", "%m-%Y"],
        widget=forms.DateInput({"type": "month", "placeholder": "2025-08"}),
    )
    ean = EanField(label=_("installation EAN"), required=False)
    delivery_year = forms.IntegerField(label=_("delivery year"), required=False, min_value=2000, max_value=2099)
    price = forms.DecimalField(label=_("price (€/MWh)"), required=False, decimal_places=6, max_digits=12)

    def clean_country(self) -> str:
        return str(self.cleaned_data["country"]).upper()


class MovementPage(FormPage):
    def breadcrumbs(self) -> Sequence[Link]:
        return [Link(_("Guarantees of origin"), url("gvo")), Link(_("Movements"), url("gvo-movements"))]


class NewMovement(MovementPage):
    template_name = "office/gvo/movement.html"
    title = _("Record a movement")
    subtitle = _("For GvOs that go out, leave empty what does not matter: own production is then taken first.")
    form_class = MovementForm

    def get_initial(self) -> dict[str, Any]:
        passed_on = {name: self.request.GET.get(name) for name in ("kind", "customer", "quantity", "delivery_year")}
        return {"date": timezone.localdate(), **passed_on}

    def perform(self, form: MovementForm) -> str:
        record_movement(movement=Movement(**form.cleaned_data), by=self.user)
        return url("gvo-movements")


class ReverseMovement(MovementPage):
    title = _("Reverse a movement")
    submit_label = _("Reverse")
    form_class = ReasonForm

    @cached_property
    def movement(self) -> Movement:
        return get_object_or_404(Movement, pk=self.kwargs["movement_id"])

    def get_subtitle(self) -> StrOrPromise:
        return f"{self.movement} · {self.movement.customer or _STOCK}. " + gettext("A closed year opens again.")

    def perform(self, form: ReasonForm) -> str:
        reverse_movement(movement=self.movement, reason=form.cleaned_data["reason"], by=self.user)
        return url("gvo-movements")
