from decimal import Decimal

import pytest
from django.contrib import admin
from django.contrib.auth import get_user_model
from django.urls import reverse

from core.models import AuditEvent
from market.models import NettingLaw, TaxRate, VatRate
from metering.models import Meter, Reading
from tests.imports.helpers import AUTUMN, OFFICE, SHOP, SUMMER, entsoe_document, load, own_layout, starts, stored, text


@pytest.fixture
def browser(client, connections):
    client.force_login(get_user_model().objects.create_superuser(email="beheer@example.com", password=None))
    client.defaults["HTTP_ACCEPT_LANGUAGE"] = "en"
    return client


def act(browser, page, action, row, **fields):
    data = {"action": action, "_selected_action": [row.pk], **fields}
    return browser.post(reverse(f"admin:{page}_changelist"), data, follow=True).text


def test_every_list_and_row_can_be_opened(browser, connections):
    load("intervals", own_layout(OFFICE, starts(SUMMER)[::3]))
    load("power", entsoe_document((SUMMER, AUTUMN, "PT60M", {1: 5})))
    load("gas", text("date,price", "2025-01-01,40"))
    load("profiles", text("date,E1A", "2025-01-01,0.003"))
    load("readings", text("ean,date,register,reading,event", f"{SHOP},2025-01-01,offtake_single,5,opening"))
    for model, page in admin.site._registry.items():
        if type(page).__module__.startswith("portal.imports"):
            name = f"admin:{model._meta.app_label}_{model._meta.model_name}"
            assert browser.get(reverse(f"{name}_changelist"), follow=True).status_code == 200
            if row := model.objects.first():
                assert browser.get(reverse(f"{name}_change", args=[row.pk])).status_code == 200


def test_editing_a_tax_rate_adds_a_revision(browser):
    fields = {"year": 2040, "commodity": "gas", "regime": "standard", "levy": "energy_tax", "lower_limit": 0}
    browser.post(reverse("admin:market_taxrate_add"), {**fields, "rate": "0.6"})
    page = reverse("admin:market_taxrate_change", args=[TaxRate.objects.get(year=2040).pk])
    assert "too high" in browser.post(page, {"rate": "61"}).text
    browser.post(page, {"rate": "0.61"})
    assert list(
        TaxRate.objects.filter(year=2040).order_by("pk").values_list("rate", "is_current", "origin__user__email")
    ) == [
        (Decimal("0.6"), False, "beheer@example.com"),
        (Decimal("0.61"), True, "beheer@example.com"),
    ]
    assert browser.post(page, {"rate": "0.62"}).status_code == 403


def test_the_law_can_be_changed(browser):
    browser.post(reverse("admin:market_vatrate_add"), {"valid_from": "2030-01-01", "percent": "22"})
    assert VatRate.objects.last().percent == 22
    page = reverse("admin:market_nettinglaw_change", args=[1])
    for share in ("0.6", "0.7"):
        browser.post(page, {"netting_ends": "2027-01-01", "floor_share": share, "floor_ends": "2030-01-01"})
        assert NettingLaw.load().floor_share == Decimal(share)


def test_a_meter_exchange_is_entered_in_one_form(browser, connections):
    fields = {"connection": connections[SHOP].pk, "installed_date": "2025-02-01", "factor": "1"}
    fields["closing_offtake_single"] = "900"
    assert "An exchange needs" in browser.post(reverse("admin:metering_meter_add"), fields).text
    browser.post(reverse("admin:metering_meter_add"), {**fields, "opening_offtake_single": "0"})
    assert (Meter.objects.count(), set(Reading.objects.values_list("position", "is_closing"))) == (
        1,
        {(900, True), (0, False)},
    )


def test_a_gap_is_filled_and_an_import_is_withdrawn_with_a_reason(browser):
    report = load("intervals", own_layout(OFFICE, starts(SUMMER, 2)[:100] + starts(SUMMER, 2)[101:]))
    act(browser, "core_finding", "estimate", report.findings[0])
    assert len(stored(OFFICE)) == 192
    assert "will count again" in act(browser, "core_import", "withdraw", report.entry)
    assert len(stored(OFFICE)) == 192
    act(browser, "core_import", "withdraw", report.entry, reason="wrong\0 connection")
    assert len(stored(OFFICE)) == 1
    assert AuditEvent.objects.get(action="Withdrew an import").reason == "wrong connection"
