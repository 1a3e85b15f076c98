"""Agreeing that a connection's feed-in may be curtailed, and ending that."""

from functools import cached_property

from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from contracts.models import Curtailment
from contracts.operations.curtailment import agree_curtailment, end_curtailment
from portal.office.changes.pages import BuiltFormPage
from portal.office.connections.base import AboutSupply
from portal.office.fields import DayField, SectionedForm, reason_field


class AgreeCurtailment(AboutSupply, BuiltFormPage):
    title = _("Agree on curtailment")
    subtitle = _("The day-ahead market needs a strike price. Any other market needs written consent beforehand.")

    def build(self, form: SectionedForm) -> None:
        form.add_from(Curtailment, ("market", "start_date", "strike_price", "consent_date", "reference"))
        form.fields["start_date"].initial = timezone.localdate()
        if asked := self.request.GET.get("strike_price"):
            form.initial.update(strike_price=asked, market=Curtailment.Market.DAY_AHEAD)

    def perform(self, form: SectionedForm) -> str:
        agree_curtailment(supply=self.supply, by=self.user, **form.values(Curtailment))
        return self.supply_url


class EndCurtailment(AboutSupply, BuiltFormPage):
    title = _("End the curtailment")

    @cached_property
    def agreement(self) -> Curtailment:
        return get_object_or_404(self.supply.curtailments, pk=self.kwargs["agreement"])

    def get_subtitle(self) -> str:
        return self.agreement.get_market_display()

    def build(self, form: SectionedForm) -> None:
        form.add("end_date", DayField(label=_("last day"), initial=timezone.localdate()))
        form.add("reason", reason_field(required=False))

    def perform(self, form: SectionedForm) -> str:
        end_curtailment(agreement=self.agreement, by=self.user, **form.cleaned_data)
        return self.supply_url
