"""The one page with everything about a customer. Each long part shows its start, and links to its own list."""

from functools import cached_property
from typing import Any

from django.db.models import Count, Exists, OuterRef, QuerySet, Sum
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.models import Charge, CustomerRequest, Hold, Invoice
from billing.queries.readiness import supplied_in
from billing.receivables.queries.balances import customer_balance
from contracts.models import Contract
from core.models import AuditEvent
from core.periods import DAY, Period, add_months
from gvo.queries.years import customer_years
from portal.accounts.models import Membership, StaffRole
from portal.office.connections.tables import SupplyTable, listed_supplies
from portal.office.customers.base import AboutCustomer
from portal.office.holds.fixes import fixable_holds
from portal.office.invoices.listing import InvoiceTable, listed_invoices
from portal.office.lists import Table
from portal.office.pages import Link, url

SHOWN = 6


class CustomerPage(AboutCustomer):
    template_name = "office/customers/customer.html"

    def get_title(self) -> str:
        return self.customer.name

    def get_subtitle(self) -> str:
        return f"{self.customer.number} · {self.customer.city}"

    def breadcrumbs(self) -> list[Link]:
        return super().breadcrumbs()[:-1]

    def actions(self) -> list[Link]:
        gvo_years = customer_years(self.customer.pk, today=timezone.localdate())
        return [
            *(Link(_("GvOs"), url("gvo-year", self.customer.pk, year), "leaf") for year in gvo_years[:1]),
            Link(_("Open items"), url("items", customer=self.customer.number), "euro"),
            Link(_("View as the customer"), reverse("customer:view-as", args=[self.customer.number]), "user"),
        ]

    def menu(self) -> list[Link]:
        entries = (
            (_("Change the details"), "customer-change"),
            (_("New contract"), "contract-new"),
            (_("Add a manual line"), "charge-new"),
            (_("Invite a user"), "customer-invite"),
        )
        return [Link(label, url(route, self.customer.pk), role=StaffRole.BILLING) for label, route in entries]

    @cached_property
    def figures(self) -> dict[str, Any]:
        today = timezone.localdate()
        return {
            **self.customer.invoices.issued().filter(month__gte=add_months(today, -12)).aggregate(invoiced=Sum("net")),
            "balance": customer_balance(self.customer),
            "holds": self.customer.holds.count(),
            "connections": supplied_in(Period(today, today + DAY)).filter(contract__customer=self.customer).count(),
        }

    def holds(self) -> QuerySet[Hold]:
        return fixable_holds().filter(customer=self.customer).order_by("month", "pk")[:3]

    def contracts(self) -> QuerySet[Contract]:
        return self.customer.contracts.annotate(connections=Count("supplies")).order_by("-end_date", "-pk")[:SHOWN]

    def supplies(self) -> Table:
        rows = listed_supplies().filter(contract__customer=self.customer)[:SHOWN]
        return SupplyTable(list(rows), orderable=False, exclude=["customer"], default="–")

    def invoices(self) -> Table:
        rows = listed_invoices().filter(customer=self.customer)[:SHOWN]
        return InvoiceTable(list(rows), orderable=False, exclude=["customer"], default="–")

    def charges(self) -> QuerySet[Charge]:
        """Those that wait for an invoice."""
        invoiced = Invoice.objects.standing().filter(lines__charge=OuterRef("pk"))
        return self.customer.charges.filter(~Exists(invoiced), is_withdrawn=False).order_by("-pk")[:20]

    def requests(self) -> QuerySet[CustomerRequest]:
        return self.customer.requests.all()[:SHOWN]

    def memberships(self) -> QuerySet[Membership]:
        return self.customer.memberships.select_related("user").order_by("user__email")[:20]

    def events(self) -> QuerySet[AuditEvent]:
        return AuditEvent.objects.filter(customer_number=self.customer.number).select_related("user")[:SHOWN]
