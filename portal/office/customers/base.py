from functools import cached_property

from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from contracts.models import Customer
from portal.office.pages import Link, Page, url


class AboutCustomer(Page):
    @cached_property
    def _customer(self) -> Customer:
        return get_object_or_404(Customer, pk=self.kwargs["pk"])

    @property
    def customer(self) -> Customer:
        return self._customer

    @property
    def customer_url(self) -> str:
        return url("customer", self.customer.pk)

    def breadcrumbs(self) -> list[Link]:
        return [Link(_("Customers"), url("customers")), Link(self.customer.name, self.customer_url)]
