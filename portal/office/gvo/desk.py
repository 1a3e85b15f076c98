"""What the desk's lists share."""

from collections.abc import Sequence
from datetime import date
from functools import cached_property
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from contracts.models import Customer
from core.models import Import
from portal.accounts.models import StaffRole
from portal.office.lists import ListPage
from portal.office.pages import Link, url


class DeskList(ListPage):
    title = _("Guarantees of origin")

    def tabs(self) -> Sequence[Link]:
        return [
            Link(_("Positions"), url("gvo")),
            Link(_("Lots"), url("gvo-lots")),
            Link(_("Movements"), url("gvo-movements")),
            Link(_("Differences"), url("gvo-differences")),
            Link(_("Certificates"), url("gvo-certificates")),
            Link(_("Curtailment"), url("curtailments")),
        ]

    def actions(self) -> Sequence[Link]:
        return [
            Link(_("Import from the registry"), url("upload-new", kind=Import.Kind.GVO), "upload", StaffRole.BILLING),
            Link(_("Record a movement"), url("gvo-movement-new"), "plus", StaffRole.BILLING, primary=True),
        ]


class SearchForm(forms.Form):
    q = forms.CharField(label=_("Search"), required=False, max_length=100, widget=forms.SearchInput)


class ComputedList(DeskList):
    """A list that is worked out rather than stored, so it is filtered here and not by the database."""

    search_form: type[SearchForm] = SearchForm

    @cached_property
    def form(self) -> SearchForm:
        chosen = self.request.GET.copy()
        for name, value in self.default_filters().items():
            chosen.setdefault(name, value)
        form = self.search_form(chosen)
        form.initial = {name: form.fields[name].to_python(value) for name, value in self.default_filters().items()}
        return form

    def filter_form(self) -> SearchForm:
        return self.form

    def matching(self) -> Any:
        return self.rows() if self.form.is_valid() else []

    def is_sought(self, customer: Customer | None, *texts: str) -> bool:
        text = " ".join([str(customer or ""), *texts]).casefold()
        return all(word in text for word in self.form.cleaned_data["q"].casefold().split())

    @cached_property
    def today(self) -> date:
        return timezone.localdate()
