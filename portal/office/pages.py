"""What every back-office view starts from: a role check, a title and a way back."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.contrib import messages
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext_lazy as _
from django.views.generic import TemplateView
from django.views.generic.edit import FormMixin
from django_stubs_ext import StrOrPromise

from core.errors import Refused
from portal.accounts.access import StaffRequiredMixin, user_of
from portal.accounts.models import StaffRole, User
from portal.ui.downloads import render_with_charts
from portal.ui.forms import refusals_on


def url(route: str, /, *args: object, **query: object) -> str:
    """A back-office address. Empty parameters are left out."""
    given = {name: str(value) for name, value in query.items() if value not in (None, "")}
    return reverse(f"office:{route}", args=args, query=given)


@dataclass(frozen=True)
class Link:
    label: StrOrPromise
    url: str
    icon: str = ""
    # Shown only to staff with at least this role.
    role: StaffRole = StaffRole.VIEWER
    primary: bool = False


class StaffView(StaffRequiredMixin):
    role_to_change: StaffRole | None = StaffRole.BILLING

    def setup(self, request: HttpRequest, *args: Any, **kwargs: Any) -> None:
        super().setup(request, *args, **kwargs)
        # Whoever may not open a form may not send it either.
        self.role_to_change = max(
            self.required_role, self.role_to_change or self.required_role, key=StaffRole.values.index
        )

    @property
    def user(self) -> User:
        return user_of(self.request)

    def next_url(self, default: str) -> str:
        """Where the user came from, if the link said so with `?next=`."""
        asked = self.request.POST.get("next") or self.request.GET.get("next", "")
        return asked if asked.startswith("/") and url_has_allowed_host_and_scheme(asked, None) else default


class Page(StaffView, TemplateView):
    """Templates reach all of this through `view`."""

    title: StrOrPromise = ""
    subtitle: StrOrPromise = ""

    def get_title(self) -> StrOrPromise:
        return self.title

    def get_subtitle(self) -> StrOrPromise:
        return self.subtitle

    def breadcrumbs(self) -> Sequence[Link]:
        return ()

    def actions(self) -> Sequence[Link]:
        return ()

    def tabs(self) -> Sequence[Link]:
        return ()

    def render_to_response(self, context: dict[str, Any], **options: Any) -> HttpResponse:
        return render_with_charts(self.request, self.get_template_names()[0], context)


class FormPage(Page, FormMixin[Any]):
    """A form for one operation. `perform` calls it and says where to go next; a refusal becomes the form's errors."""

    template_name = "office/form.html"
    required_role = StaffRole.BILLING
    submit_label: StrOrPromise = _("Save")
    success_message: StrOrPromise = _("Saved.")

    def perform(self, form: Any) -> str:
        raise NotImplementedError

    def cancel_url(self) -> str:
        trail = self.breadcrumbs()
        return self.next_url(trail[-1].url if trail else "")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        if "form" not in kwargs:
            kwargs["form"] = self.get_form()
        return super().get_context_data(**kwargs)

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        form = self.get_form()
        return self.form_valid(form) if form.is_valid() else self.form_invalid(form)

    def form_valid(self, form: BaseForm) -> HttpResponse:
        with refusals_on(form):
            target = self.perform(form)
            if self.success_message:
                messages.success(self.request, self.success_message)
            return redirect(self.next_url(target))
        return self.form_invalid(form)


class Action(StaffView):
    """A button that posts. `perform` returns the message to show; a refusal is shown instead."""

    required_role = StaffRole.BILLING
    role_to_change = None

    def perform(self) -> StrOrPromise:
        raise NotImplementedError

    def back_url(self) -> str:
        raise NotImplementedError

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        try:
            if message := self.perform():
                messages.success(request, message)
        except Refused as refusal:
            messages.error(request, str(refusal))
        return redirect(self.next_url(self.back_url()))
