from decimal import Decimal

import pytest

from gvo.models import EmissionFactor
from gvo.queries.matching import hourly_match
from gvo.queries.reconciliation import reconcile
from gvo.queries.scope2 import scope2
from tests import world
from tests.gvo.helpers import TODAY, close, registry, row, supplied

pytestmark = pytest.mark.django_db


def test_differences_of_a_mwh_or_more_stand_out():
    customer = world.customer(world.contract(world.connection(feed_in_since="2025-01-01"), terms={"gvo_price": "4"}))
    world.monthly_readings([1, 1, 1, 1])
    world.monthly_readings([5_999, 6_000, 2_000, 0], register="feed_in_single")
    registry(*(row("issued", 5, production_month=month) for month in ("2025-01", "2025-02", "2025-06")))

    assert [(each.month.month, each.difference, each.needs_attention) for each in reconcile(customer.pk, 2025)] == [
        (1, Decimal("-0.999"), False),
        (2, -1, True),
        (3, -2, True),
        (6, None, False),
    ]


def test_a_meter_that_is_read_yearly_is_reconciled_by_the_year():
    site = world.connection(metering="yearly", feed_in_since="2025-01-01")
    customer = world.customer(world.contract(site, terms={"gvo_price": "4"}))
    world.readings({"2025-01": 0, "2026-01": 1})
    world.readings({"2025-01": 0, "2026-01": 12_400}, register="feed_in_single")
    registry(row("issued", 5), row("issued", 7, production_month="2025-06"), row("issued", 1, ean=world.ean(9)))

    assert [(each.label, each.difference, each.needs_attention) for each in reconcile(customer.pk, 2025)] == [
        ("2025", Decimal("-0.4"), False),
        ("August 2025", None, True),
    ]


def test_offtake_is_matched_within_the_hour_across_sites():
    roof = world.connection(2, metering="telemetry", feed_in_since="2025-01-01")
    customer = world.customer(world.contract(world.connection(1, metering="telemetry"), roof, world.connection(3)))
    world.intervals("2025-03", "2025-04", offtake=1_000, feed_in=None, number=1)
    # Per two hours: 10 kWh in one quarter of the first, and 1 kWh in the second. The roof stops reporting on the 11th.
    world.intervals("2025-03", "2025-03-11", offtake=0, feed_in=[10_000, 0, 0, 0, 0, 0, 0, 1_000], number=2)

    (march,) = hourly_match(customer.pk, 2025)

    assert (march.hours, march.hours_missing) == (240, 743 - 240)
    assert (march.offtake, march.matched, march.percent) == (960_000, 600_000, Decimal("62.5"))


def test_scope_2_adds_up_to_the_offtake_and_shows_no_co2_without_a_factor():
    customer = supplied()
    registry(row("issued", 30), row("purchased", 21, country="DK"), row("cancelled", 30))
    report = scope2(customer, 2025, today=TODAY)
    assert [(each.kind, each.mwh) for each in report.sources] == [("solar", 30), ("residual", Decimal("20.4"))]

    registry(row("cancelled", 21, technology="wind", country="DK"))
    close()
    EmissionFactor.objects.create(year=2025, kind="solar", kg_per_mwh=0, source="Test")
    EmissionFactor.objects.create(year=2024, kind="wind", kg_per_mwh=9, source="Test")
    report = scope2(customer, 2025, today=TODAY)
    assert ([each.co2_kg for each in report.sources], report.co2_kg) == ([0, None], None)

    EmissionFactor.objects.create(year=2025, kind="wind", kg_per_mwh=10, source="Test")
    report = scope2(customer, 2025, today=TODAY)
    assert report.co2_kg == 204
    assert report.table()[1][1:] == [
        (2025, "Market-based", "Wind", "Denmark", Decimal("20.4"), 10, 204, "Test", "Certified"),
        (2025, "Location-based", "Grid average (location-based)", "", Decimal("50.4"), None, None, None, "Certified"),
    ]
