"""Small portfolios, in the structure of a portfolio file."""

import pytest

from contracts.models import Contract, Supply
from contracts.portfolio import store_portfolio
from core.ean import with_check_digit
from core.errors import Refused

MARKUP = {"normal": "0.012", "off_peak": "0.009", "single": "0.0105", "gas": "0.035"}
TERMS = {
    "marktvast": {"fixed_fee": "25", "markup": MARKUP},
    "duurzaamplus": {"markup": {"normal": "0.008", "off_peak": "0.006", "gas": "0.03"}, "single_normal_share": "0.45"},
    "fixed": {"prices": [{"from": "2025-01-01", "single": "0.12", "gas": "0.5", "feed_in": "0.05"}]},
    "dynamic": {"purchase_fee": "0.0165"},
}


def ean(number=1):
    return with_check_digit(f"871{number:014}")


def connection(number=1, **keys):
    usual = {"commodity": "electricity", "size": "large", "metering": "telemetry", "annual_volume": "100000"}
    return {"ean": ean(number), **usual, **keys}


def contract(*connections, reference="C1", product="marktvast", terms=None, **keys):
    return {
        "reference": reference,
        "product": product,
        "start": "2025-01-01",
        "end": "2026-12-31",
        "terms": {**TERMS[product], **(terms or {})},
        "connections": list(connections) or [connection()],
        **keys,
    }


def customer(*contracts, number="K1", **keys):
    address = {"street": "Voorbeeldweg 1", "postcode": "1234 AB", "city": "Voorbeeldstad"}
    return {"number": number, "name": "Café Één", "address": address, "contracts": list(contracts), **keys}


def store(*customers, **options):
    return store_portfolio({"customers": list(customers)}, by=None, **options)


def store_contract(*connections, correct=False, **keys):
    store(customer(contract(*connections, **keys)), correct=correct)
    return Contract.objects.get(reference=keys.get("reference", "C1"))


def refusal(*customers):
    with pytest.raises(Refused) as refused:
        store(*customers)
    return refused.value.reasons


def supply(number=1, reference="C1"):
    return Supply.objects.get(connection__ean=ean(number), contract__reference=reference)


def history(versions, field):
    return [(str(version.valid_from), str(getattr(version, field))) for version in versions.all()]
