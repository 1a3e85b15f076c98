from datetime import date
from functools import cached_property
from typing import Any

from django.utils.text import capfirst
from django.utils.translation import gettext as _

from billing.models import Hold
from billing.queries.review import month_counts
from core.periods import add_months
from portal.office.columns import month_text
from portal.office.fields import FIRST_DAY, LAST_DAY
from portal.office.pages import Link, Page, url


class MonthPage(Page):
    """One of the steps of closing a month."""

    @property
    def month(self) -> date:
        month: date = self.kwargs["month"]
        return month

    @cached_property
    def counts(self) -> dict[str, Any]:
        return {**month_counts(self.month), "holds": Hold.objects.filter(month__lte=self.month).count()}

    def get_title(self) -> str:
        return _("Closing %(month)s") % {"month": month_text(self.month)}

    def tabs(self) -> list[Link]:
        return [
            Link(_("1. Data and run"), url("month", self.month)),
            Link(_("2. Review"), url("month-review", self.month)),
            Link(_("3. Issue"), url("month-drafts", self.month)),
        ]

    def actions(self) -> list[Link]:
        assert self.request.resolver_match
        route = str(self.request.resolver_match.url_name)
        around = ((add_months(self.month, -1), "left"), (add_months(self.month, 1), "right"))
        return [
            Link(capfirst(month_text(month)), url(route, month), icon)
            for month, icon in around
            if FIRST_DAY <= month <= LAST_DAY
        ]
