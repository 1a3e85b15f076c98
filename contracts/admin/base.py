"""Admin pages that store nothing themselves: they call an operation, and show its refusal on the form."""

from collections.abc import Iterable
from typing import Any, TypeVar

from django import forms
from django.contrib import admin, messages
from django.contrib.auth.base_user import AbstractBaseUser
from django.db.models import Model
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from contracts.changes import NeedsCorrection
from core.audit import Actor
from core.errors import Refused

Row = TypeVar("Row", bound=Model)
Form = forms.ModelForm[Any]

CONFIRMATION: Any = (_("Confirmation"), {"fields": ["reason", "correct"]})
_REFUSAL = "kwartier.refusal"


class CorrectionForm(forms.ModelForm[Any]):
    reason = forms.CharField(label=_("Reason"), required=False, max_length=500, widget=forms.TextInput({"size": 60}))
    correct = forms.BooleanField(
        label=_("Confirm as a correction"),
        required=False,
        help_text=_("Needed if this reprices invoiced days. The next run invoices the difference."),
    )


def actor(request: HttpRequest) -> Actor:
    return request.user if isinstance(request.user, AbstractBaseUser) else None


def confirmation(request: HttpRequest, form: Form) -> dict[str, Any]:
    return {"by": actor(request), "correct": form.cleaned_data["correct"], "reason": form.cleaned_data["reason"]}


def given(form: forms.BaseForm, names: Iterable[str]) -> dict[str, Any]:
    return {name: form.cleaned_data[name] for name in names if name in form.cleaned_data}


def changed(form: Form, names: Iterable[str]) -> dict[str, Any]:
    return given(form, (name for name in names if name in form.changed_data))


def page_of(row: Model) -> str:
    return reverse(f"admin:contracts_{row._meta.model_name}_change", args=[row.pk])


def add_link(model: type[Model], owner: Model, label: StrOrPromise) -> str:
    url = reverse(f"admin:contracts_{model._meta.model_name}_add", query={str(owner._meta.model_name): owner.pk})
    return format_html('<a class="addlink" href="{}">{}</a>', url, label)


class OperationAdmin(admin.ModelAdmin[Row]):
    """A subclass calls its operation in `save_model`, and gives a new `obj` the id of the row that was stored."""

    actions: Any = None

    def changeform_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        try:
            return super().changeform_view(request, *args, **kwargs)
        except Refused as refusal:
            # The view's transaction is undone by now. The second time round, the form carries the refusal.
            request.META[_REFUSAL] = refusal
            return super().changeform_view(request, *args, **kwargs)

    def get_form(self, request: HttpRequest, obj: Row | None = None, change: bool = False, **kwargs: Any) -> Any:
        form: Any = super().get_form(request, obj, change, **kwargs)
        if _REFUSAL not in request.META:
            return form
        refusal = request.META[_REFUSAL]

        class RefusedForm(form):
            def clean(self) -> None:
                if isinstance(refusal, NeedsCorrection) and "correct" in self.fields:
                    self.add_error("correct", _("Tick this box to go ahead."))
                raise forms.ValidationError(refusal.reasons)

        return RefusedForm

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        """Inlines only show rows, or are part of the operation."""

    def construct_change_message(self, request: HttpRequest, form: Any, formsets: Any, add: bool = False) -> Any:
        return super().construct_change_message(request, form, [], add)

    def has_delete_permission(self, request: HttpRequest, obj: Row | None = None) -> bool:
        return False

    def delete_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        try:
            return super().delete_view(request, object_id, extra_context)
        except Refused as refusal:
            self.message_user(request, " ".join(refusal.reasons), messages.ERROR)
            return redirect(f"admin:contracts_{self.opts.model_name}_change", object_id)


class OwnedAdmin(OperationAdmin[Row]):
    """A row that is added from its owner's page, which is also where saving it leads."""

    owner_field: str

    def owner(self, request: HttpRequest, obj: Row | None) -> Any:
        if obj and obj.pk:
            return getattr(obj, self.owner_field)
        model: Any = self.opts.get_field(self.owner_field).related_model
        key = request.GET.get(self.owner_field, "")
        return model.objects.filter(pk=key).first() if key.isdecimal() and len(key) < 18 else None

    def has_add_permission(self, request: HttpRequest) -> bool:
        is_add_page = request.path == reverse(f"admin:contracts_{self.opts.model_name}_add")
        return is_add_page and super().has_add_permission(request) and self.owner(request, None) is not None

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        context = {"subtitle": self.owner(request, None), "show_save_and_continue": False}
        return super().add_view(request, form_url, {**context, "show_save_and_add_another": False})

    def response_add(self, request: HttpRequest, obj: Row, post_url_continue: str | None = None) -> HttpResponse:
        return self.response_change(request, obj)

    def response_change(self, request: HttpRequest, obj: Row) -> HttpResponse:
        self.message_user(request, _("The change is saved."), messages.SUCCESS)
        return redirect(page_of(self.owner(request, obj)))

    def log_addition(self, request: HttpRequest, obj: Row, message: Any) -> Any:
        return self.log_change(request, self.owner(request, obj), message)


class ListingInline(admin.TabularInline[Any, Any]):
    """Shows rows, each with a link to its own page."""

    extra = 0
    show_change_link = True
    can_delete = False

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return self.fields

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False
