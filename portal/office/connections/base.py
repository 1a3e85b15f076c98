from functools import cached_property

from django.shortcuts import get_object_or_404
from django.utils import timezone

from billing.operations.self_service import settings_on
from contracts.models import Customer, Supply, SupplySettings
from portal.office.pages import Link, Page, url

_ALWAYS = ("size", "metering", "annual_volume", "settlement_month", "profile", "tax_regime", "tax_cluster")
_ELECTRICITY = ("registers", "hours", "annual_feed_in", "tax_reduction", "runs_backwards")
_GAS = ("gas_factor", "capacity")


def settings_fields(*, gas: bool) -> tuple[str, ...]:
    return _ALWAYS + (_GAS if gas else _ELECTRICITY)


class AboutSupply(Page):
    @cached_property
    def supply(self) -> Supply:
        return get_object_or_404(
            Supply.objects.select_related("connection", "contract__customer"), pk=self.kwargs["pk"]
        )

    @cached_property
    def settings(self) -> SupplySettings:
        return settings_on(self.supply, timezone.localdate())

    @property
    def customer(self) -> Customer:
        return self.supply.contract.customer

    @property
    def supply_url(self) -> str:
        return url("supply", self.supply.pk)

    def breadcrumbs(self) -> list[Link]:
        return [
            Link(self.customer.name, url("customer", self.customer.pk)),
            Link(self.supply.contract.reference, url("contract", self.supply.contract_id)),
            Link(str(self.supply), self.supply_url),
        ]
