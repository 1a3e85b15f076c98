"""Lists that are worked out rather than stored."""

from functools import cached_property
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from contracts.models import Customer
from portal.office.lists import ListPage


class SearchForm(forms.Form):
    q = forms.CharField(label=_("Search"), required=False, max_length=100, widget=forms.SearchInput)


class ComputedListPage(ListPage):
    """Its `rows` do their own filtering, by `form` and `is_sought`."""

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
