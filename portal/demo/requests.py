"""What the municipality has asked in the portal: one question that is answered, and one for the work list."""

from billing.models import Component, CustomerRequest, InvoiceLine
from billing.operations.requests import close_request, open_request
from contracts.models import Customer
from portal.accounts.models import User
from portal.demo.customers import MUNICIPALITY


def ask_questions(clerk: User) -> None:
    customer = Customer.objects.get(number=MUNICIPALITY.number)
    asker = customer.memberships.earliest("pk").user
    lines = InvoiceLine.objects.filter(invoice__customer=customer, invoice__number__isnull=False)

    def ask(line: InvoiceLine, message: str) -> CustomerRequest:
        kind = CustomerRequest.Kind.QUESTION
        return open_request(customer, kind=kind, line=line, supply=line.supply, message=message, by=asker)

    correction = lines.filter(component=Component.SUPPLY, corrects__isnull=False).earliest("pk")
    answer = "Het meetbedrijf heeft de meetgegevens herzien. Bij de regel ziet u per dag wat er is veranderd."
    close_request(ask(correction, "Waarom staat deze maand opnieuw op de factuur?"), answer=answer, by=clerk)
    ask(lines.filter(component=Component.ENERGY_TAX).latest("pk"), "Kunt u toelichten waarom deze schijf geldt?")
