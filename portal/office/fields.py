"""Form fields that many pages share."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db.models import DateField, Model
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from contracts.values import field_of
from core.ean import validate_ean
from portal.ui.forms import DateInput

FIRST_DAY, LAST_DAY = date(2000, 1, 1), date(2099, 12, 31)


class DayField(forms.DateField):
    widget = DateInput
    default_validators = [MinValueValidator(FIRST_DAY), MaxValueValidator(LAST_DAY)]


class EanField(forms.CharField):
    default_validators = [validate_ean]

    def to_python(self, value: Any) -> str:
        return "".join((super().to_python(value) or "").split())


def reason_field(*, required: bool = True) -> forms.CharField:
    return forms.CharField(label=_("Reason"), required=required, max_length=500, help_text=_("For the audit trail."))


def asked_day(query: Mapping[str, Any], name: str, default: date) -> date:
    """A date that a link passed on."""
    try:
        return min(max(date.fromisoformat(query.get(name, "")), FIRST_DAY), LAST_DAY)
    except ValueError:
        return default


class SectionedForm(forms.Form):
    """Fields in titled groups, taken from the models. The operation does the checking that spans fields."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._sections: list[tuple[StrOrPromise, list[str], bool]] = []
        self._model_fields: dict[tuple[type[Model], str], list[str]] = {}

    def section(self, title: StrOrPromise = "", *, folded: bool = False) -> None:
        """Fields that are added from here on stand under this title."""
        self._sections.append((title, [], folded))

    def add(self, name: str, field: forms.Field) -> None:
        if not self._sections:
            self.section()
        self.fields[name] = field
        self._sections[-1][1].append(name)

    def add_from(self, model: type[Model], names: Iterable[str], row: Model | None = None, prefix: str = "") -> None:
        for name in names:
            source = field_of(model, name)
            field = source.formfield(form_class=DayField) if isinstance(source, DateField) else source.formfield()
            assert field is not None
            if row is not None:
                field.initial = getattr(row, name)
            self.add(prefix + name, field)
            self._model_fields.setdefault((model, prefix), []).append(name)

    def values(self, model: type[Model], prefix: str = "") -> dict[str, Any]:
        return {name: self.cleaned_data[prefix + name] for name in self._model_fields.get((model, prefix), ())}

    def changed_values(self, model: type[Model]) -> dict[str, Any]:
        return {name: value for name, value in self.values(model).items() if name in self.changed_data}

    def sections(self) -> Iterator[dict[str, object]]:
        for title, names, folded in self._sections:
            fields = [self[name] for name in names]
            is_used = self.is_bound and any(field.errors or field.name in self.changed_data for field in fields)
            yield {"title": title, "fields": fields, "folds": folded, "is_open": is_used}
