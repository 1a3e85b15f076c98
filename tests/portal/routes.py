"""Every route of the portal, filled in with one customer's things."""

from django.urls import reverse

from billing.models import InvoiceLine
from contracts.models import Customer
from portal.accounts.operations import invite
from portal.customer.urls import of_one_customer


def things_of(number, ean):
    """A value for each parameter of a route. A new parameter fails the tests that walk the routes until it is here."""
    customer = Customer.objects.get(number=number)
    line = InvoiceLine.objects.filter(ean=ean, component="supply", start_date="2026-02-01").first()
    shared = {"year": 2026, "month": 2, "day": "2026-02-03", "first": "2026-02-01", "last": "2026-02-02"}
    return {
        **shared,
        "ean": ean,
        "number": line.invoice.number,
        "position": line.position,
        "contract_id": line.contract_id,
        "certificate_id": customer.certificates.values_list("pk", flat=True).first() or 0,
        "membership_id": customer.memberships.first().pk,
        "invitation_id": invite(customer=customer, email="guest@example.com", role="view", by=None).pk,
    }


# The parameters that name something which belongs to one customer.
OWNED = {"ean", "number", "contract_id", "membership_id", "invitation_id", "certificate_id"}
FILES = {"usage-intervals", "usage-per-connection", "scope2", "certificate", "connection-workbook"}
FILES |= {"invoices-zip", "invoice-pdf", "invoice-workbook", "invoice-ubl"}
POST_ONLY = {"user", "withdraw-invitation"}


def urls(customer, things):
    for route in of_one_customer:
        arguments = {name: things[name] for name in route.pattern.converters}
        yield route, reverse(f"customer:{route.name}", kwargs={"customer_id": customer.pk, **arguments})
