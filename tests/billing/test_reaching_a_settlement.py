"""Runs rate only the months that changed. A settlement must still find the whole of its year."""

import pytest

from tests import world
from tests.world import bill, connection, contract, invoiced

# 12,000 kWh in 2025: 2900 and 7100 at 0.10154, then 2000 at 0.06937.
TAX_OF_THE_YEAR = "1154.14"


def test_tax_advances_give_way_to_tax_when_the_connection_was_large_after_all():
    fields = {"annual_volume": "12000", "feed_in_since": "2025-01-01"}
    world.customer(contract(connection(size="small", **fields)))
    world.monthly_readings([1000] * 12)
    world.monthly_readings([0] * 12, register="feed_in_single")
    bill("2025-04")
    assert "tax_advance" in invoiced()
    world.customer(contract(connection(size="large", **fields)), correct=True)
    bill("2025-05")
    bill("2025-12")
    assert "tax_advance" not in invoiced()
    assert invoiced()["energy_tax"] == TAX_OF_THE_YEAR


def test_tax_advances_paid_elsewhere_are_settled_on_a_large_connection_too():
    world.customer(contract(connection(annual_volume="12000", billed_from="2025-05-01", opening_tax_advances="400")))
    world.monthly_readings([1000] * 12)
    bill("2025-11")
    bill("2025-12")
    assert (invoiced()["energy_tax"], invoiced()["tax_advance"]) == (TAX_OF_THE_YEAR, "-400.00")


@pytest.mark.parametrize("size", ["small", "large"])
def test_opening_tax_advances_of_zero_do_not_put_a_connection_on_advances(size):
    world.customer(contract(connection(size=size, billed_from="2025-12-01", opening_tax_advances="0")))
    world.monthly_readings([1000] * 12)
    bill("2025-12")
    assert invoiced()["energy_tax"] == "69.37"


@pytest.mark.parametrize(("size", "netting"), [("large", None), ("small", "none"), ("small", "tax")])
def test_feed_in_that_no_settlement_replaces_is_corrected_by_a_run_of_its_own_month(size, netting):
    world.customer(contract(connection(size=size, feed_in_since="2025-01-01"), terms={"netting": netting}))
    world.monthly_readings([1000] * 12)
    world.monthly_readings([100] * 12, register="feed_in_single")
    bill("2025-12")
    world.monthly_readings([100, 600] + [100] * 10, register="feed_in_single")
    for month in ("2025-03", "2025-12"):
        bill(month)
        assert invoiced()["feed_in"] == "-68.00"
