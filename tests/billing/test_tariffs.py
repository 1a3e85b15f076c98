"""MarktVast, DuurzaamPlus and dynamic: from index or day-ahead price to a line."""

from datetime import UTC, datetime
from decimal import Decimal

import numpy as np
import pytest

from billing.models import Hold, InvoiceLine
from billing.queries.trace import trace_line
from billing.rating.spot import exact_dot
from contracts.models import FixedIndex, ProcurementPeriod
from contracts.operations.procurement import set_procurement_dates, update_indices
from contracts.queries.procurement import index_progress
from core.errors import Refused
from core.periods import Period
from tests import world
from tests.world import bill, connection, contract, day, invoiced


def prices(component):
    return {line.detail: str(line.unit_price) for line in InvoiceLine.objects.filter(component=component)}


def read_two_registers(product, **fields):
    terms = fields.pop("terms", None)
    fields.update(registers="double", feed_in_since="2025-01-01")
    world.customer(contract(connection(**fields), product=product, terms=terms))
    world.futures(base="80", peak="100")
    for register in ("offtake_normal", "offtake_off_peak", "feed_in_normal", "feed_in_off_peak"):
        world.monthly_readings([100], register=register)
    bill("2025-01")


def test_marktvast_prices_normal_hours_at_peak_and_feed_in_at_half_the_index():
    read_two_registers("marktvast")
    assert prices("supply") == {"normal": "0.112000", "off_peak": "0.089000"}
    assert prices("feed_in") == {"normal": "0.050000", "off_peak": "0.040000"}
    assert invoiced()["feed_in_fixed"] == "4.95"


def test_marktvast_with_a_percentage_and_the_other_feed_in_rule():
    read_two_registers("marktvast", terms={"markup": None, "markup_percent": "5", "feed_in_rule": "index_minus_markup"})
    assert prices("supply") == {"normal": "0.105000", "off_peak": "0.084000"}
    assert prices("feed_in") == {"normal": "0.095000", "off_peak": "0.076000"}


def test_a_small_marktvast_connection_gets_the_higher_feed_in_tariff():
    read_two_registers("marktvast", size="small", terms={"markup": {"normal": "0.02", "off_peak": "0.001"}})
    assert prices("feed_in") == {"normal": "0.096000", "off_peak": "0.079000"}
    assert "power_of_attorney" in [warning["code"] for warning in InvoiceLine.objects.first().invoice.warnings]


def test_duurzaamplus_figure_2_signed_feed_in_markups_on_the_off_peak_index():
    read_two_registers("duurzaamplus")
    # (80 × 8760 − 100 × 3132) ÷ 5628 = 68.870
    assert prices("supply") == {"normal": "0.108000", "off_peak": "0.074870"}
    assert prices("feed_in") == {"normal": "0.080000", "off_peak": "0.050870"}
    assert invoiced()["gvo"] == "0.85"


def test_duurzaamplus_figure_1_weighs_the_single_tariff():
    world.customer(contract(product="duurzaamplus"))
    world.futures(base="80", peak="100")
    world.monthly_readings([200_000])
    bill("2025-01")
    assert (prices("supply"), invoiced()["supply"]) == ({"single": "0.089779"}, "17955.80")


@pytest.fixture
def solar_roof():
    world.customer(contract(connection(metering="telemetry", feed_in_since="2025-01-01"), product="duurzaamplus"))
    world.futures()


def test_duurzaamplus_figure_3_pays_each_quarter_hour_and_charges_negative_ones(solar_roof):
    world.intervals("2025-01", "2025-02", feed_in=[1000, 3000])
    world.power_prices("2025-01", "2025-02", [50_000, -20_000])
    bill("2025-01")
    # 1488 × (1 × 0.04 + 3 × −0.03): the customer pays.
    assert invoiced()["feed_in"] == "74.40"


def test_a_line_traces_to_the_quarter_hours_it_was_billed_on_after_a_revision(solar_roof):
    world.intervals("2025-01", "2025-02", feed_in=1000)
    world.power_prices("2025-01", "2025-02", 50_000)
    line = bill("2025-01")[0].lines.get(component="feed_in")
    world.intervals("2025-01", "2025-02", feed_in=7000)
    world.power_prices("2025-01", "2025-02", 1)
    trace = trace_line(line)
    assert (set(trace.volumes), set(trace.prices), len(trace.volumes)) == ({1000}, {50_000}, 2976)


def test_a_missing_price_holds_the_month_until_it_arrives(solar_roof):
    world.intervals("2025-01", "2025-02", feed_in=1000)
    world.power_prices("2025-01", "2025-01-31")
    assert bill("2025-01") == []
    assert (Hold.objects.get().reason, Hold.objects.get().details["count"]) == ("missing_power_price", 96)
    world.power_prices("2025-01-31", "2025-02")
    assert bill("2025-01") and not Hold.objects.exists()


def test_a_file_without_feed_in_is_not_read_as_zero_feed_in(solar_roof):
    world.intervals("2025-01", "2025-02", feed_in=None)
    assert bill("2025-01") == []
    assert Hold.objects.get().details["direction"] == "feed_in"


def test_feed_in_before_its_first_day_is_a_hold():
    world.customer(contract(connection(metering="telemetry", feed_in_since="2025-02-01")))
    world.intervals("2025-01", "2025-02", feed_in=1)
    assert bill("2025-01") == []
    assert Hold.objects.get().reason == "unexpected_feed_in"


@pytest.mark.parametrize(("month", "quarters"), [("2025-03", 31 * 96 - 4), ("2025-10", 31 * 96 + 4)])
def test_every_quarter_hour_of_a_clock_change_is_billed_once(month, quarters):
    world.customer(contract(connection(metering="telemetry", registers="double"), start=f"{month}-01"))
    world.intervals(month, Period.month(day(month)).end, offtake=1000)
    assert sum(line.quantity for line in bill(month)[0].lines.filter(component="supply")) == quarters


@pytest.mark.parametrize(
    ("interval", "hourly_data", "amount"),
    # The hour's mean is 10.005, billed as 10.01 €/MWh; its first quarter costs nothing.
    [("hour", False, "22327.44"), ("quarter", False, "14880.00"), ("quarter", True, "22327.44")],
)
def test_dynamic_prices_by_the_hour_or_the_quarter(interval, hourly_data, amount):
    world.customer(contract(connection(metering="telemetry"), product="dynamic", terms={"price_interval": interval}))
    world.intervals("2025-01", "2025-02", offtake=10**6 if hourly_data else [10**6, 0, 0, 0], hourly=hourly_data)
    world.power_prices("2025-01", "2025-02", [0, 10_000, 10_000, 20_020])
    bill("2025-01")
    assert invoiced()["supply"] == amount


def test_dynamic_terms_example_3000_kwh_used_and_2250_fed_in_is_taxed_on_750():
    small = connection(size="small", metering="telemetry", annual_volume="3200", annual_feed_in="2000")
    world.customer(contract({**small, "feed_in_since": "2025-01-01"}, product="dynamic"))
    offtake, feed_in = np.zeros((2, 35040), dtype=np.int64)
    offtake[:3000], feed_in[-2250:] = 1000, 1000
    world.intervals("2025-01", "2026-01", offtake=offtake, feed_in=feed_in)
    world.power_prices("2025-01", "2026-01", 100_000)
    bill("2025-11")
    assert invoiced()["tax_advance"] == "111.65"
    bill("2025-12")
    assert invoiced() == {
        "supply": "360.00",  # 3000 × (0.10 + 0.02)
        "feed_in": "-193.50",  # 2250 × (0.10 − (0.02 − 2 × 0.003))
        "energy_tax": "76.16",
        "fixed": "72.00",
        "tax_reduction": "-524.95",
    }


def test_a_sum_too_large_for_64_bits_is_still_exact():
    volumes, spot = np.full(2976, 10**12), np.full(2976, -(10**7))
    assert exact_dot(volumes, spot) == -2976 * 10**19


def test_an_index_is_an_indication_until_its_period_has_ended():
    world.customer(contract(product="marktvast", terms={"procurement_months": 3}))
    world.futures(base="80")
    update_indices(today=day("2024-12-14"))
    period = ProcurementPeriod.objects.get(delivery_year=2025)
    assert (period.start_date, period.end_date) == (day("2024-10-01"), day("2024-12-14"))
    assert index_progress(period, "power_base", today=day("2024-12-14")).indication == 80
    assert not FixedIndex.objects.exists()
    set_procurement_dates(period, start_date=day("2024-10-02"), end_date=day("2024-12-13"), by=None)
    update_indices(today=day("2024-12-14"))
    assert FixedIndex.objects.get(product="power_base").value == 80
    with pytest.raises(Refused, match="fixed"):
        set_procurement_dates(period, start_date=day("2024-10-01"), end_date=day("2024-12-13"), by=None)


@pytest.mark.parametrize(("last_missing", "is_billed"), [("2024-06-10", True), ("2024-06-11", False)])
def test_more_than_three_weekdays_without_a_price_keep_an_index_open(last_missing, is_billed):
    world.customer(contract(product="marktvast"))
    world.monthly_readings([1000])
    world.futures(skip=list(Period.inclusive(day("2024-06-06"), day(last_missing)).dates()))
    assert bool(bill("2025-01")) == is_billed


def test_a_revised_futures_price_is_billed_as_a_correction(time_machine):
    time_machine.move_to(datetime(2025, 2, 5, 9, tzinfo=UTC))
    world.customer(contract(product="marktvast"))
    world.monthly_readings([1000])
    world.futures(base="80")
    bill("2025-01")
    world.futures(base="82")
    (line,) = bill("2025-01")[0].lines.all()
    assert (line.quantity, line.amount, line.corrects.unit_price) == (0, 2, Decimal("0.09"))


def test_the_worked_invoice_of_the_manual():
    world.customer(contract(connection(registers="double", feed_in_since="2025-01-01"), product="marktvast"))
    world.futures(base="80", peak="100")
    volumes = {"offtake_normal": 20_000, "offtake_off_peak": 12_000, "feed_in_normal": 500, "feed_in_off_peak": 0}
    for register, volume in volumes.items():
        world.monthly_readings([volume], register=register)
    (invoice,) = bill("2025-01")
    amounts = "2240.00 1068.00 25.00 4.95 294.47 720.93 1526.14 -44.58 -25.00"
    assert [str(line.amount) for line in invoice.lines.all()] == amounts.split()
    assert [str(amount) for amount in (invoice.net, invoice.vat, invoice.total)] == ["5809.91", "1220.08", "7029.99"]
    world.readings({"2025-02": 20_100}, register="offtake_normal")
    assert [str(line.amount) for line in bill("2025-01")[0].lines.all()] == ["11.20", "6.94"]


@pytest.mark.parametrize(("metering", "warnings"), [("yearly", ["mixed_rhythm"]), ("monthly", [])])
def test_duurzaamplus_warns_when_only_some_small_connections_are_billed_monthly(metering, warnings):
    small = [connection(1, size="small"), connection(2, size="small", metering=metering)]
    world.customer(contract(*small, product="duurzaamplus"))
    world.futures()
    world.monthly_readings([100])
    assert [warning["code"] for warning in bill("2025-01")[0].warnings] == warnings
