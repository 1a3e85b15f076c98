"""Every route of the API, found in the URLconf and filled in with one customer's things."""

from django.urls import get_resolver, reverse

from billing.models import Invoice, Run
from contracts.models import Contract
from core.models import Import
from gvo.models import Certificate
from tests.api import world

PUBLIC = {"root", "docs", "schema", "no-such-route"}
FILES = {"invoice-pdf", "invoice-ubl", "invoice-workbook", "draft-pdf", "certificate-pdf"}
QUERIES = {
    "intervals": {"start_date": "2026-01-01", "end_date": "2026-01-02"},
    "monthly-volumes": {"year": 2026},
}


def patterns():
    _prefix, resolver = get_resolver().namespace_dict["api"]
    return [pattern for pattern in resolver.url_patterns if pattern.name not in PUBLIC]


def things_of(number):
    """By the start of a route. A route with a new kind of parameter fails the tests until it is here."""
    documents = Invoice.objects.filter(customer__number=number)
    return {
        "customers": number,
        "contracts": Contract.objects.filter(customer__number=number).first().reference,
        "connections": world.READ if number == "K1" else world.OTHERS,
        "invoices": documents.issued().first().number,
        "gvo/years": 2025,
        "certificates": Certificate.objects.filter(customer__number=number).first().number,
        "drafts": documents.drafts().first().pk,
        "runs": Run.objects.first().pk,
        "imports": Import.objects.first().pk,
    }


def calls(things):
    """Name, method, and the path with its query."""
    for pattern in patterns():
        arguments = [things[str(pattern.pattern).partition("/<")[0]] for _name in pattern.pattern.converters]
        for method in ("get", "post"):
            if hasattr(pattern.callback.view_class, method):
                query = QUERIES.get(pattern.name) if method == "get" else None
                if pattern.name.startswith("gvo-"):
                    query = {"customer": things["customers"]}
                yield pattern.name, method, reverse(f"api:{pattern.name}", args=arguments, query=query)
