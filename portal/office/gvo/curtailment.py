"""Curtailment per connection: what is agreed, and what a strike price is worth."""

from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import OuterRef, QuerySet, Subquery
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from contracts.models import Curtailment, Supply
from contracts.queries.curtailment import strike_price_on
from core.periods import DAY, Period, add_months, month_start
from gvo.queries.curtailment import feed_in_history, windows_below
from portal.accounts.models import StaffRole
from portal.office.columns import CustomerColumn, DayColumn, link, with_note
from portal.office.gvo.desk import DeskList
from portal.office.lists import SearchFilter, Table
from portal.office.pages import Link, Page, url
from portal.ui.columns import EuroColumn


def _feeding_in() -> QuerySet[Supply]:
    supplies = Supply.objects.filter(feed_in_since__isnull=False, connection__commodity="electricity")
    return supplies.select_related("connection", "contract__customer")


class FeedInTable(Table):
    ean = tables.Column(_("connection"), "connection__ean")
    customer = CustomerColumn("contract__customer")
    product = tables.Column(_("product"), "contract__product")
    feed_in_since = DayColumn(_("feed-in since"), wide_only=True)
    strike_price = EuroColumn(_("strike price (€/MWh)"))

    def render_ean(self, value: str, record: Supply) -> str:
        return with_note(link(url("curtailment-advice", record.pk), value), record.site_name)

    def value_ean(self, value: str) -> str:
        return value


class FeedInFilter(django_filters.FilterSet):
    q = SearchFilter("connection__ean", "site_name", "contract__customer__number", "contract__customer__name")


class FeedInList(DeskList):
    table_class = FeedInTable
    filterset_class = FeedInFilter
    subtitle = _("The connections that feed in, with the day-ahead strike price that is agreed today.")

    def rows(self) -> QuerySet[Supply]:
        today = timezone.localdate()
        agreed = Curtailment.objects.filter(supply=OuterRef("pk"), strike_price__isnull=False, start_date__lte=today)
        price = Subquery(agreed.exclude(end_date__lt=today).values("strike_price")[:1])
        supplies = _feeding_in().exclude(end_date__lt=today).annotate(strike_price=price)
        return supplies.order_by("contract__customer__number", "connection__ean")


class TryForm(forms.Form):
    strike_price = forms.DecimalField(
        label=_("strike price (€/MWh)"), required=False, min_value=-5000, max_value=5000, decimal_places=2
    )


class AdvicePage(Page):
    template_name = "office/gvo/curtailment.html"
    title = _("Curtailment")

    @cached_property
    def supply(self) -> Supply:
        return get_object_or_404(_feeding_in(), pk=self.kwargs["supply_id"])

    def get_subtitle(self) -> StrOrPromise:
        return f"{self.supply} · {self.supply.contract.customer}"

    def breadcrumbs(self) -> Sequence[Link]:
        return [Link(_("Guarantees of origin"), url("gvo")), Link(_("Curtailment"), url("curtailments"))]

    def actions(self) -> Sequence[Link]:
        target = url("curtailment-new", self.supply.pk, next=self.request.path)
        return [Link(_("Agree on curtailment"), target, "plus", StaffRole.BILLING, primary=True)]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        today, supply, form = timezone.localdate(), self.supply, TryForm(self.request.GET)
        history = feed_in_history(supply, Period(add_months(today, -12), month_start(today)))
        agreed: Decimal | None = strike_price_on(supply, today + DAY)
        tried: Decimal | None = form.cleaned_data["strike_price"] if form.is_valid() else None
        outcomes = []
        if history:
            prices = [(_("Agreed"), agreed), (_("Tried"), tried)]
            outcomes = [(label, history.outcome(price)) for label, price in prices if price is not None]
            outcomes += [(_("Best in hindsight"), best)] if (best := history.best()) else []
        return super().get_context_data(
            form=form,
            history=history,
            outcomes=outcomes,
            agreed=agreed,
            windows=None if agreed is None else windows_below(supply, agreed, today + DAY),
            **kwargs,
        )
