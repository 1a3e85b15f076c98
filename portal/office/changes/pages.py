"""A form that first shows what saving it would do."""

import hashlib
import secrets
from collections.abc import Sequence
from datetime import date
from typing import Any, TypeVar

from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.operations.redrafting import redraft_customer
from contracts.models import Customer
from core.errors import Refused
from portal.office.changes.preview import Preview, preview
from portal.office.fields import SectionedForm
from portal.office.models import Confirmation
from portal.office.pages import FormPage
from portal.ui.forms import refusals_on

Changed = TypeVar("Changed")


class BuiltFormPage(FormPage):
    """A form whose fields depend on what it is about."""

    form_class = SectionedForm

    def build(self, form: SectionedForm) -> None:
        raise NotImplementedError

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        self.build(form)
        return form

    def require_change(self, change: Changed) -> Changed:
        if not change:
            raise Refused(gettext("You have not changed anything."))
        return change


class ChangePage(BuiltFormPage):
    """Only the values that were previewed can be saved, and only once."""

    template_name = "office/changes/form.html"
    success_message = _("The change is saved.")

    @property
    def customer(self) -> Customer:
        raise NotImplementedError

    def change(self, form: Any, *, correct: bool) -> str:
        """Call the operation, and say where to go next."""
        raise NotImplementedError

    def customers(self, form: Any) -> Sequence[Customer]:
        return [self.customer]

    def sample_day(self, form: Any) -> date | None:
        """The day whose terms a typical month is priced at, before and after."""
        return None

    def form_valid(self, form: Any) -> HttpResponse:
        token = self.request.POST.get("previewed", "")
        digest = hashlib.sha256(repr(sorted(form.cleaned_data.items())).encode()).hexdigest()[:32]
        wants_saving = "save" in self.request.POST
        is_previewed = len(token) == 64 and token.isalnum() and token.endswith(digest)
        correct = "correct" in self.request.POST
        with refusals_on(form):
            if wants_saving and is_previewed and (correct or "needs_correct" not in self.request.POST):
                return self._save(form, token, correct=correct)
            shown = self._preview(form)
            context = self.get_context_data(
                form=form,
                preview=shown,
                token=secrets.token_hex(16) + digest,
                was_edited=wants_saving and not is_previewed,
            )
            return self.render_to_response(context)
        return self.form_invalid(form)

    def _preview(self, form: Any) -> Preview:
        return preview(self.customers(form), lambda correct: self.change(form, correct=correct), self.sample_day(form))

    def _save(self, form: Any, token: str, *, correct: bool) -> HttpResponse:
        with transaction.atomic():
            if not Confirmation.objects.get_or_create(token=token)[1]:
                messages.info(self.request, gettext("This was saved already."))
                return redirect(self.cancel_url())
            target = self.change(form, correct=correct)
        for customer in self.customers(form):
            redraft_customer(customer.pk, by=self.user)
        messages.success(self.request, self.success_message)
        return redirect(self.next_url(target))
