from functools import cached_property

from django.shortcuts import get_object_or_404

from contracts.models import Contract, Customer
from portal.office.pages import Link, Page, url


class AboutContract(Page):
    @cached_property
    def contract(self) -> Contract:
        return get_object_or_404(Contract.objects.select_related("customer"), pk=self.kwargs["pk"])

    @property
    def customer(self) -> Customer:
        return self.contract.customer

    @property
    def contract_url(self) -> str:
        return url("contract", self.contract.pk)

    def breadcrumbs(self) -> list[Link]:
        return [
            Link(self.customer.name, url("customer", self.customer.pk)),
            Link(self.contract.reference, self.contract_url),
        ]
