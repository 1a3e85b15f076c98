from decimal import Decimal

from django.core.cache import cache
from django.db.models import Sum

from billing.models import InvoiceLine
from contracts.models import Contract
from contracts.operations.contracts import set_prices
from portal.customer.views import insights, overview
from tests.portal import world
from tests.portal.world import SOLAR


def test_the_cost_of_past_months_is_what_was_invoiced(portal):
    costs = portal.get("costs").context["costs"]
    for month in (1, 2):
        lines = InvoiceLine.objects.filter(
            invoice__customer=portal.customer, start_date__year=2026, start_date__month=month
        )
        assert costs.so_far[month] == lines.aggregate(net=Sum("amount"))["net"]
    assert sorted(costs.so_far) == [1, 2, 3]
    assert sorted(costs.to_come) == list(range(3, 13))
    # Use is flat, so a measured month, a month in progress and an expected month of 31 days cost about the same.
    assert all(abs(costs.expected(month) / costs.so_far[1] - 1) < Decimal("0.1") for month in (3, 5))


def test_a_large_portfolio_is_worked_through_in_steps_with_the_same_answer(portal, monkeypatch):
    whole = portal.get("costs").context["costs"], portal.get("what-if").context["outcomes"]
    cache.clear()
    monkeypatch.setattr(overview, "_CONNECTIONS_PER_STEP", 1)
    monkeypatch.setattr(insights, "_CONNECTIONS_PER_STEP", 3)
    assert [portal.get("costs").context["work"].done for _ in range(4)] == [1, 2, 3, 4]
    assert "<progress" in portal.text("what-if")
    assert (portal.get("costs").context["costs"], portal.get("what-if").context["outcomes"]) == whole


def test_what_if_prices_last_year_under_each_offer(portal):
    context = portal.get("what-if").context
    supply = dict(zip(context["names"], (o.by_component["supply"] for o in context["outcomes"]), strict=True))
    assert supply["Steady"] == (35_040 + 3504 + 3650) * Decimal("0.15") + 8760 * Decimal("0.40")
    # Only the office and the solar roof have the telemetry for it; the boiler and the shed keep their tariffs.
    assert abs(supply["By the hour"] - ((35_040 + 3504) * Decimal("0.10") + 8760 * Decimal("0.3867") + 730)) < Decimal(
        "0.1"
    )
    assert {row["offer"].name: row["staying"] for row in context["offers"]} == {"Steady": 0, "By the hour": 2}


def test_a_remembered_figure_follows_new_data_and_new_prices(portal):
    def supply():
        return portal.get("what-if").context["present"].by_component["supply"]

    before = supply()
    world.measure(SOLAR, 200, 40)
    assert supply() - before == 3504 * Decimal("0.20")
    contract = Contract.objects.get(reference="C2")
    set_prices(contract=contract, valid_from=contract.start_date, values={"single": "0.30"}, by=None, correct=True)
    assert supply() - before == 3504 * Decimal("0.20") + (7008 + 3650) * Decimal("0.10")


def test_netting_shows_the_running_position_and_the_price_of_its_end(portal):
    context = portal.get("netting").context
    running, year = context["running"], context["last_year"]
    # January and February: 59 days of 96 × 40 Wh, all of it netted at € 0.20.
    assert (running["feed_in"], running["netted"], running["surplus"]) == (226_560, 226_560, 0)
    assert running["netting_credit"] == Decimal("45.31")
    assert abs(running["tax_saved"] - Decimal("226.56") * Decimal("0.09161")) < Decimal("0.02")
    # Without netting, the legal floor of half the tariff beats the contract's € 0.05.
    assert abs(year["payment_without_netting"] - Decimal("140.16")) < Decimal("0.07")
    assert year["loss"] == year["netting_credit"] + year["tax_saved"] - year["payment_without_netting"]


def test_the_contract_shows_tariffs_the_notice_date_the_buying_and_the_band(portal, client):
    contract = Contract.objects.get(reference="C1")
    page = portal.text("contract", contract.pk)
    assert "Index € 0.110000 + € 0.012000 markup" in page
    assert "14 Jun 2026" in page
    procurement = portal.get("contract", contract.pk).context["procurement"]
    assert [str(price) for _name, price, _unit in procurement.tariffs] == ["0.122000", "0.099000", "0.386700"]
    assert (procurement.days_to_go, procurement.is_fixed) == (198, False)
    assert [round(band["percent"]) for band in portal.get("band", contract.pk).context["bands"]] == [100, 100]

    client.logout()
    public = client.get("/tariffs/", headers={"accept-language": "en"}).content.decode()
    assert "Delivery in 2026" in public
    assert "Delivery in 2027" not in public
    assert "0.351700" in public
