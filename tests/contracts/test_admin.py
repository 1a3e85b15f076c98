from datetime import date
from decimal import Decimal

import pytest
from django.apps import apps
from django.contrib import admin

from contracts.models import Contract, Customer, Offer, ProcurementPeriod, Supplier
from contracts.operations.offers import save_offer
from contracts.operations.procurement import ensure_procurement_period
from core.models import AuditEvent
from tests.contracts.portfolios import connection, customer, ean, history, store, store_contract, supply

pytestmark = pytest.mark.django_db


def test_every_page_opens_and_saves_without_changing_anything(submit, client):
    store_contract(connection(metering="yearly", advance="30"), product="fixed")
    ensure_procurement_period(2026, 12)
    save_offer(values={"name": "V", "product": "fixed", "start_date": "2026-01-01", "single": "0.1"}, by=None)
    latest = AuditEvent.objects.first()

    for model in filter(admin.site.is_registered, apps.get_app_config("contracts").get_models()):
        name = model._meta.model_name
        assert client.get(f"/admin/contracts/{name}/", {"q": "1"}, follow=True).status_code == 200
        assert submit(f"{name}/{1 if model is Supplier else model.objects.get().pk}/change/") == []

    assert list(AuditEvent.objects.filter(pk__gt=latest.pk).values_list("action", "changes")) == []


def test_a_new_contract_is_refused_with_its_cause_and_then_stored_whole(submit):
    store(customer())
    path = f"contract/add/?customer={Customer.objects.get().pk}"
    values = {"reference": "C1", "product": "dynamic", "start_date": "2025-01-01", "end_date": "2025-12-31"}
    hall = {"ean": ean(), "commodity": "electricity", "size": "large", "metering": "telemetry", "annual_volume": "900"}
    values |= {f"supplies-0-{name}": value for name, value in hall.items()}

    assert "purchase fee" in submit(path, **values)[0]
    assert not Contract.objects.exists()
    assert submit(path, **values, **{"terms-0-purchase_fee": "0.02"}) == []

    assert Contract.objects.get().terms.get().purchase_fee == Decimal("0.02")
    assert history(supply().settings, "annual_volume") == [("2025-01-01", "900")]


def test_a_connection_joins_a_contract_unless_it_is_supplied_elsewhere(submit):
    store_contract(connection(2), reference="C2")
    path = f"supply/add/?contract={store_contract().pk}"
    values = {"commodity": "electricity", "size": "small", "metering": "yearly", "annual_volume": "900", "amount": "25"}

    assert "also supplied under contract C2" in submit(path, ean=ean(2), **values)[0]
    assert submit(path, ean=ean(3), start_date="2025-03-18", **values) == []

    assert history(supply(3).advances, "amount") == [("2025-03-01", "25.00")]


def test_terms_from_a_date_start_from_the_present_ones_and_are_audited(submit):
    stored = store_contract()
    path = f"terms/add/?contract={stored.pk}"

    assert "fixed fee cannot change" in submit(path, valid_from="2026-01-01", fixed_fee="99")[0]
    assert submit(path, valid_from="2026-01-01", markup_single="0.02", reason="Agreed by phone") == []

    assert history(stored.terms, "markup_single") == [("2025-01-01", "0.0105"), ("2026-01-01", "0.02")]
    event = AuditEvent.objects.first()
    assert (event.user.email, event.reason) == ("admin@example.com", "Agreed by phone")


def test_notice_is_given_and_withdrawn_on_the_contract_page(submit):
    path = f"contract/{store_contract().pk}/change/"

    submit(path, notice_date="2025-05-01")
    assert supply().end_date == date(2026, 12, 31)
    submit(path, notice_date="", notice_end_date="")
    assert supply().end_date is None


def test_the_only_price_row_cannot_be_deleted(submit):
    stored = store_contract(product="fixed")

    assert "There are no prices" in submit(f"fixedprice/{stored.prices.get().pk}/delete/")[0]
    assert stored.prices.exists()


def test_supplier_customer_offer_and_procurement_period_go_through_their_operations(submit):
    assert "not a valid IBAN" in submit("supplier/1/change/", iban="NL00TEST0123456789")[0]
    assert submit("supplier/1/change/", name="Proef Energie") == []
    assert submit("customer/add/", number="K1", name="Bakker", street="Markt 1", postcode="1234 AB", city="Dorp") == []
    assert submit("offer/add/", name="Spot", product="dynamic", start_date="2026-01-01", purchase_fee="0.02") == []
    assert submit("procurementperiod/add/", delivery_year="2028", months="6") == []

    assert (Supplier.load().name, Customer.objects.get().name, Offer.objects.get().name) == (
        "Proef Energie",
        "Bakker",
        "Spot",
    )
    assert ProcurementPeriod.objects.get().start_date == date(2027, 7, 1)
