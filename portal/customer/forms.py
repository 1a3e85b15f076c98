from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from django import forms
from django.utils.formats import date_format
from django.utils.translation import gettext_lazy as _

from billing.operations.requests import LONGEST_MESSAGE
from contracts.models import Customer, Supply
from contracts.operations.parties import CUSTOMER_LABELS
from contracts.operations.supplies import SUPPLY_LABELS
from core import formats
from metering.models import Reading, Register
from portal.customer.tenant import Tenant
from portal.ui.forms import DateInput

Form = TypeVar("Form", bound=forms.BaseForm)


def for_tenant(tenant: Tenant, form: Form) -> Form:
    """Someone who may only view sees the form, switched off."""
    for field in form.fields.values():
        field.disabled = not tenant.can_manage
    return form


def _message(label: Any, *, required: bool) -> forms.CharField:
    return forms.CharField(
        label=label, max_length=LONGEST_MESSAGE, required=required, widget=forms.Textarea({"rows": 4})
    )


class InvoiceDetailsForm(forms.ModelForm[Customer]):
    class Meta:
        model = Customer
        fields = CUSTOMER_LABELS

    def clean(self) -> dict[str, Any]:
        parts = ("invoice_street", "invoice_postcode", "invoice_city")
        if any(self.cleaned_data.get(name) for name in parts):
            for name in parts:
                if name not in self.errors and not self.cleaned_data.get(name):
                    self.add_error(name, _("Give the whole invoice address, or none of it."))
        return self.cleaned_data


class LabelsForm(forms.ModelForm[Supply]):
    class Meta:
        model = Supply
        fields = SUPPLY_LABELS
        help_texts = {"group": _("Connections with the same group can be viewed together.")}


class ReadingForm(forms.Form):
    day = forms.DateField(label=_("Read on"), widget=DateInput)

    def __init__(self, *args: Any, registers: Sequence[Register], last: Mapping[str, Reading], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.registers = registers
        for register in registers:
            field = forms.DecimalField(label=register.label, min_value=0, max_digits=15, decimal_places=3)
            if reading := last.get(register):
                field.help_text = _("It was %(position)s on %(date)s.") % {
                    "position": formats.number(reading.position),
                    "date": date_format(reading.date, "j F Y"),
                }
            self.fields[register.value] = field

    def ask_to_confirm(self) -> None:
        self.fields["confirmed"] = forms.BooleanField(
            label=_("I have checked the meter, and this is right"), required=False
        )

    def positions(self) -> dict[str, Any]:
        return {register.value: self.cleaned_data[register] for register in self.registers}


class AdvanceForm(forms.Form):
    amount = forms.DecimalField(label=_("New advance (€ a month, excluding VAT)"), max_digits=10, decimal_places=2)


class StrikePriceForm(forms.Form):
    strike_price = forms.DecimalField(
        label=_("Strike price (€/MWh)"), min_value=-5000, max_value=5000, decimal_places=2
    )


class QuestionForm(forms.Form):
    message = _message(_("Your question"), required=True)


class NoticeForm(forms.Form):
    last_day = forms.DateField(label=_("last day of supply"), widget=DateInput)
    message = _message(_("Anything we should know"), required=False)


class SearchForm(forms.Form):
    q = forms.CharField(label=_("Search"), required=False, max_length=100, widget=forms.SearchInput)

    def value(self, name: str) -> Any:
        """A filter that makes no sense filters nothing, and shows its error."""
        self.is_valid()
        return self.cleaned_data.get(name, "")

    def offer(self, name: str, label: Any, choices: Sequence[tuple[Any, Any]]) -> None:
        if len(choices) > 1 or self.data.get(name):
            self.fields[name] = forms.ChoiceField(label=label, required=False, choices=[("", _("All")), *choices])
