import pytest

from billing.models import BandProposal, Hold
from billing.operations.charges import charge_band, waive_band
from billing.pricing import Pricer
from contracts.models import Contract
from core.errors import Refused
from tests import world
from tests.world import bill, connection, contract, invoiced


def year_of(monthly, *, mode="charge", spot=100_000, correct=False, **fields):
    """120,000 kWh contracted, at 0.09."""
    deal = contract(connection(**fields), product="marktvast", terms={"volume_band": mode})
    customer = world.customer(deal, correct=correct)
    world.futures(base="80")
    world.monthly_readings([monthly] * 12)
    if spot:
        world.power_prices("2025-01", "2026-01", spot)
    return customer


@pytest.mark.parametrize(
    ("monthly", "spot", "amount"),
    [
        (11_000, 100_000, "180.00"),  # 6000 × (0.12 − 0.09)
        (9000, 100_000, "60.00"),  # 6000 × (0.09 − 0.08)
        (0, 100_000, "1140.00"),
        (10_500, None, None),
        (9500, None, None),
        (11_000, 50_000, None),
    ],
)
def test_only_volume_outside_the_band_is_charged(monthly, spot, amount):
    year_of(monthly, spot=spot)
    bill("2025-11")
    assert "volume_band" not in invoiced()
    bill("2025-12")
    assert invoiced().get("volume_band") == amount
    assert not Hold.objects.exists()


def test_a_part_year_scales_the_contracted_volume():
    year_of(11_000, start="2025-10-20")
    (line,) = bill("2025-12")[0].lines.filter(component="volume_band")
    assert (line.facts["contracted"], line.ean) == ("24000.000", "")


def test_missing_spot_prices_hold_the_band_alone():
    year_of(11_000, spot=None)
    bill("2025-12")
    assert (invoiced()["supply"], Hold.objects.get().supply) == ("11880.00", None)
    world.power_prices("2025-01", "2026-01", 100_000)
    bill("2025-12")
    assert (invoiced()["volume_band"], Hold.objects.count()) == ("180.00", 0)


def test_a_band_that_staff_charged_stands_through_later_corrections():
    year_of(11_000, mode="propose")
    bill("2025-12")
    assert "volume_band" not in invoiced()
    charge_band(BandProposal.objects.get(), by=None)
    bill("2025-12")
    year_of(12_000, mode="charge", correct=True)
    bill("2025-12")
    assert invoiced()["volume_band"] == "180.00"


def test_a_proposal_that_the_data_has_overtaken_is_not_charged():
    year_of(11_000, mode="propose")
    bill("2025-12")
    proposal = BandProposal.objects.get()
    world.readings({"2026-01": 133_000})
    with pytest.raises(Refused, match="changed"):
        charge_band(proposal, by=None)
    assert BandProposal.objects.get().amount == 210


def test_a_waived_band_is_not_proposed_again():
    year_of(11_000, mode="propose")
    bill("2025-12")
    waive_band(BandProposal.objects.get(), reason="Eenmalig", by=None)
    world.readings({"2026-01": 133_000})
    bill("2025-12")
    assert (BandProposal.objects.get().status, "volume_band" in invoiced()) == ("waived", False)


def test_the_forecast_adds_the_rest_of_the_contracted_year_to_what_was_measured():
    customer = world.customer(contract(connection(annual_volume="36500"), product="marktvast"))
    world.monthly_readings([6200])
    (forecast,) = Pricer(customer.pk).band_forecasts(Contract.objects.get().pk, 2025)
    assert (forecast.expected, forecast.at_this_pace, forecast.outside) == (39_600, 73_000, 1275)


def two_years(mode, *, end="2026-12-31", correct=False, product="marktvast", **fields):
    terms = {"volume_band": mode} if product == "marktvast" else None
    world.customer(contract(connection(**fields), product=product, end=end, terms=terms), correct=correct)


def stand_still_in_the_second_year(mode):
    two_years(mode)
    for year in (2025, 2026):
        world.futures(year, base="80")
    world.monthly_readings([10_000] * 12 + [0] * 12)
    world.power_prices("2026-01", "2027-01", 100_000)
    bill("2026-12")


@pytest.mark.parametrize(
    "change",
    [
        {"supply_end": "2025-12-31"},
        {"supply_end": "2025-12-31", "end": "2025-12-31", "correct": True},
        {"billed_from": "2027-01-01", "correct": True},
        {"product": "fixed", "correct": True},
    ],
)
def test_a_band_is_taken_back_when_its_year_turns_out_to_have_none(change):
    stand_still_in_the_second_year("charge")
    assert invoiced()["volume_band"] == "1140.00"
    two_years("charge", **change)
    bill("2026-12")
    assert "volume_band" not in invoiced()


def test_a_proposal_goes_when_supply_turns_out_to_have_ended_before_its_year():
    stand_still_in_the_second_year("propose")
    assert BandProposal.objects.get().year == 2026
    two_years("propose", supply_end="2025-12-31")
    bill("2026-12")
    assert not BandProposal.objects.exists()
