from datetime import date
from functools import cached_property
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from core.periods import add_months
from portal.office.changes.pages import ChangePage
from portal.office.fields import DayField, SectionedForm, asked_day


class DatedChange(ChangePage):
    """A change that holds from a date. The form starts from the values that hold on `?date=`, or next month."""

    def first_day(self) -> date:
        raise NotImplementedError

    @cached_property
    def day(self) -> date:
        return max(asked_day(self.request.GET, "date", add_months(timezone.localdate(), 1)), self.first_day())

    def add_date(self, form: SectionedForm) -> None:
        hint = _("The first of a month. The very first day corrects it from the start.")
        form.add("valid_from", DayField(label=_("valid from"), initial=self.day, help_text=hint))

    def sample_day(self, form: Any) -> date | None:
        day: date = form.cleaned_data["valid_from"]
        return max(day, self.first_day())

    def dated(self, form: Any) -> dict[str, Any]:
        return {"valid_from": form.cleaned_data["valid_from"], "reason": form.cleaned_data["reason"], "by": self.user}
