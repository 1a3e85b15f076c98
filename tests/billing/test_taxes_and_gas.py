from decimal import Decimal

import numpy as np
import pytest

from billing.models import Hold, InvoiceLine
from tests import world
from tests.world import bill, connection, contract, ean, invoiced


def brackets(invoice):
    return [(line.detail, line.quantity) for line in invoice.lines.filter(component="energy_tax")]


def test_brackets_fill_from_january_and_equal_rates_stay_apart():
    world.customer()
    world.monthly_readings([9000, 45_000])
    assert brackets(*bill("2025-01")) == [("0", 2900), ("2900", 6100)]
    assert brackets(*bill("2025-02")) == [("2900", 1000), ("10000", 40_000), ("50000", 4000)]


def test_leaving_in_mid_year_scales_the_limits_from_1_january():
    world.customer()
    world.readings({"2025-01": 0, "2025-02": 9000, "2025-03-15": 9000})
    bill("2025-01")
    world.customer(contract(connection(supply_end="2025-03-14")))
    bill("2025-03")
    # 73 days are a fifth of the year: 580 and 1420 at 0.10154, 7000 at 0.06937.
    assert (invoiced()["energy_tax"], invoiced()["tax_reduction"]) == ("688.67", "-104.99")


@pytest.mark.parametrize(
    ("regime", "tax"),
    [("standard", "107759.10"), ("block_heating", "115632.00"), ("greenhouse", "26679.40"), ("exempt", None)],
)
def test_tax_regimes_on_200_000_cubic_metres(regime, tax):
    world.customer(contract(connection(commodity="gas", tax_regime=regime)))
    world.monthly_readings([200_000], register="gas")
    bill("2025-01")
    assert invoiced().get("energy_tax") == tax
    assert "tax_reduction" not in invoiced()


def test_2022_has_ode_and_a_correction_carries_the_vat_of_its_own_period():
    world.customer(contract(start="2022-01-01"))
    world.monthly_readings([1000] * 7, first="2022-01")
    bill("2022-07")
    assert invoiced()["ode"] == "213.50"
    world.readings({"2022-07": 6100})
    lines = bill("2022-07")[0].lines.filter(component="supply")
    assert [(line.amount, line.vat_rate) for line in lines] == [(10, 21), (-10, 9)]


def test_a_cluster_is_taxed_as_one_on_its_lowest_ean_and_held_as_one():
    world.customer(contract(connection(1, tax_cluster="hal"), connection(2, tax_cluster="hal"), connection(3)))
    world.monthly_readings([6000, 100], number=1)
    world.monthly_readings([6000], number=2)
    world.monthly_readings([10, 10], number=3)
    bill("2025-02")
    assert invoiced(ean=ean(1)) == {
        "supply": "600.00",
        "fixed": "6.00",
        "energy_tax": "1154.14",
        "tax_reduction": "-44.58",
    }
    assert invoiced(ean=ean(2)) == {"supply": "600.00", "fixed": "6.00"}
    assert invoiced(ean=ean(3))["supply"] == "2.00"
    assert {hold.supply.connection.ean for hold in Hold.objects.all()} == {ean(1), ean(2)}


def test_a_cluster_passes_to_the_next_ean_when_the_lowest_leaves():
    world.customer(
        contract(connection(1, tax_cluster="hal", supply_end="2025-01-31"), connection(2, tax_cluster="hal"))
    )
    world.monthly_readings([10_000], number=1)
    world.monthly_readings([0, 1000], number=2)
    bill("2025-02")
    assert (invoiced(ean=ean(2))["energy_tax"], invoiced(ean=ean(2))["tax_reduction"]) == ("69.37", "-40.27")


def test_tax_invoiced_before_solar_panels_came_stays_until_the_settlement():
    small = connection(size="small", annual_volume="1200")
    world.customer(contract(small))
    world.monthly_readings([100] * 12)
    bill("2025-05")
    world.customer(contract({**small, "feed_in_since": "2025-06-01", "annual_feed_in": "600"}))
    world.monthly_readings([100] * 7, first="2025-06", register="feed_in_single")
    bill("2025-06")
    assert (invoiced()["energy_tax"], invoiced()["tax_advance"]) == ("50.75", "5.08")
    bill("2025-12")
    assert (invoiced()["energy_tax"], "tax_advance" in invoiced()) == ("50.77", False)


def test_tax_advances_that_no_longer_apply_stay_until_the_years_end():
    small = connection(size="small", annual_volume="1200")
    world.customer(contract({**small, "feed_in_since": "2025-10-01"}))
    world.monthly_readings([200] * 12)
    bill("2025-02")
    world.customer(contract({**small, "feed_in_since": None}))
    bill("2025-03")
    assert (invoiced()["tax_advance"], invoiced()["energy_tax"]) == ("20.30", "20.31")
    bill("2025-12")
    assert (invoiced()["energy_tax"], "tax_advance" in invoiced()) == ("243.72", False)


def test_gas_is_converted_and_priced_on_the_ttf_index():
    world.customer(contract(connection(commodity="gas", gas_factor="1.0162"), product="marktvast"))
    world.futures(ttf="36")
    world.monthly_readings([Decimal("1000.555")], register="gas")
    line = bill("2025-01")[0].lines.get(component="supply")
    assert (line.quantity, line.unit, line.unit_price) == (Decimal("1016.764"), "Nm3", Decimal("0.386700"))


def test_a_winter_peak_raises_the_capacity_of_the_months_before_it_and_a_spring_peak_does_not():
    gas = connection(commodity="gas", metering="telemetry", capacity="100")
    world.customer(contract(gas, product="marktvast", terms={"capacity_price": "24"}))
    world.futures()
    hours = np.full(744 + 672 + 743, 50_000)
    hours[744], hours[-1] = 150_000, 900_000  # 06:00 on 1 February, and 05:00 on 1 April
    world.intervals("2025-01", "2025-04", offtake=hours, hourly=True)
    bill("2025-01")
    assert invoiced()["capacity"] == "200.00"
    bill("2025-03")
    assert invoiced()["capacity"] == "900.00"
    assert InvoiceLine.objects.filter(component="supply").first().quantity == 744 * 50
    world.intervals("2025-01", "2025-01-02", offtake=50_001, hourly=True)
    assert not bill("2025-01")[0].lines.filter(component="capacity")
