from datetime import date
from decimal import Decimal

import pytest
from django.conf import settings

from contracts.models import Contract, ProcurementPeriod
from contracts.operations.notice import give_notice, renew_contracts, withdraw_notice
from contracts.operations.procurement import ensure_procurement_period, set_procurement_dates
from contracts.queries.notice import notice_deadline
from contracts.queries.termination import termination_fee
from core.errors import Refused
from core.models import Import
from core.periods import Period
from market.models import DayPrice
from portal.celery import app
from tests.contracts.portfolios import connection, contract, customer, store, store_contract, supply

pytestmark = pytest.mark.django_db


def test_notice_is_due_six_months_before_the_last_procurement_period_ends():
    stored = store_contract()
    assert notice_deadline(stored) == date(2025, 6, 14)

    period = ensure_procurement_period(2026, 12)
    set_procurement_dates(period, start_date=period.start_date, end_date=date(2025, 11, 30), by=None)
    assert notice_deadline(stored) == date(2025, 5, 30)


def test_without_notice_the_contract_renews_once_for_a_year_on_12_0_12():
    store_contract(terms={"procurement_months": 6})

    assert renew_contracts(today=date(2025, 6, 14)) == []
    (renewed,) = renew_contracts(today=date(2025, 6, 15))

    assert (renewed.end_date, notice_deadline(renewed)) == (date(2027, 12, 31), date(2026, 6, 14))
    assert ProcurementPeriod.objects.get(delivery_year=2027).period == Period(date(2026, 1, 1), date(2026, 12, 15))
    assert renew_contracts(today=date(2025, 6, 16)) == []


def test_the_daily_job_catches_up_and_leaves_other_products_and_departed_customers_alone():
    store(
        customer(
            contract(connection(1)),
            contract(connection(2), reference="C2", product="duurzaamplus"),
            contract(connection(3, supply_end="2026-12-31"), reference="C3"),
        )
    )
    app.loader.import_default_modules()

    app.tasks[settings.CELERY_BEAT_SCHEDULE["renew-contracts"]["task"]].delay()

    assert [row.end_date.year for row in Contract.objects.order_by("reference")] == [2028, 2026, 2026]


def test_a_contract_that_cannot_renew_does_not_stop_the_others(caplog):
    store(customer(contract(connection(1)), contract(connection(2), reference="C2")))
    Contract.objects.get(reference="C1").terms.create(valid_from=date(2027, 1, 1))

    assert [str(row) for row in renew_contracts(today=date(2025, 6, 15))] == ["C2"]
    assert "C1 was not renewed" in caplog.text


@pytest.mark.parametrize(("received", "last_year"), [(date(2025, 6, 14), 2026), (date(2025, 6, 15), 2027)])
@pytest.mark.parametrize("job_has_run", [True, False])
def test_the_day_of_receipt_decides_whenever_notice_is_entered(received, last_year, job_has_run):
    stored = store_contract()
    if job_has_run:
        renew_contracts(today=date(2025, 6, 20))

    stored = give_notice(contract=stored, notice_date=received, by=None)

    assert stored.end_date == supply().end_date == date(last_year, 12, 31)
    assert renew_contracts(today=date(2026, 12, 1)) == []


def test_withdrawing_notice_resumes_only_what_it_ended():
    stored = store_contract(connection(1), connection(2, supply_end="2025-03-31"), connection(3))
    give_notice(contract=stored, notice_date=date(2025, 5, 1), last_day=date(2025, 12, 31), by=None)
    store(customer(contract(connection(3, start="2026-01-01"), reference="C2"), number="K2"))
    with pytest.raises(Refused, match="already given"):
        give_notice(contract=stored, notice_date=date(2025, 5, 2), by=None)

    withdraw_notice(contract=stored, by=None)

    assert [supply(number).end_date for number in (1, 2, 3)] == [None, date(2025, 3, 31), date(2025, 12, 31)]


TODAY = date(2025, 3, 3)


def futures(year, days=(TODAY,), **prices):
    origin = Import.objects.create(kind="futures", file_name="futures.csv")
    DayPrice.objects.bulk_create(
        DayPrice(origin=origin, product=product, delivery_year=year, date=day, price=Decimal(price))
        for product, price in prices.items()
        for day in days
    )


def fee(stored, last_day):
    return termination_fee(stored, last_day=last_day, today=TODAY)


def test_a_year_that_is_not_being_bought_yet_costs_the_missed_margin():
    gas = connection(2, commodity="gas", annual_volume="20000")
    stored = store_contract(connection(1), gas, end="2027-12-31")

    result = fee(stored, date(2026, 12, 31))

    assert result.amount == result.missed_margin == 100_000 * Decimal("0.0105") + 20_000 * Decimal("0.035")
    assert result.workings()[0].endswith("01-01-2027 – 31-12-2027: 100,000 kWh × markup €\xa00.010500 = €\xa01,050.00")


def test_a_percentage_is_taken_of_todays_futures_price():
    stored = store_contract(end="2027-12-31", terms={"markup": None, "markup_percent": "5"})
    assert fee(stored, date(2026, 12, 31)).amount is None

    futures(2027, power_base="80")

    assert fee(stored, date(2026, 12, 31)).amount == 400


def test_a_year_that_is_being_bought_costs_the_tariff_less_todays_price():
    stored = store_contract(end="2027-12-31")
    futures(2026, [date(2025, 1, day) for day in range(1, 32)], power_base="91")
    futures(2026, Period(date(2025, 2, 1), TODAY).dates(), power_base="91")
    futures(2026, power_base="29")

    result = fee(stored, date(2025, 12, 31))

    # The mean of 61 days at 91 and one at 29 is 90.
    assert result.market_loss == 100_000 * (Decimal("0.090") + Decimal("0.0105") - Decimal("0.029"))
    assert result.amount == result.market_loss + 1050


@pytest.mark.parametrize(("price", "amount"), [("100", "1008.22"), ("130", "0")])
def test_a_fixed_price_costs_the_loss_on_the_remaining_volume_and_never_less_than_nothing(price, amount):
    stored = store_contract(product="fixed")
    futures(2026, power_base=price)

    # 184 days of 100,000 kWh a year, at 0.12 less the futures price.
    assert fee(stored, date(2026, 6, 30)).amount == Decimal(amount)


def test_two_registers_share_the_volume_by_their_hours():
    stored = store_contract(connection(registers="double", hours="exchange", annual_volume="8760"), end="2027-12-31")

    lines = fee(stored, date(2026, 12, 31)).lines

    assert [(line.register, line.volume) for line in lines] == [("normal", 261 * 12), ("off_peak", 8760 - 261 * 12)]


def test_duurzaamplus_blends_its_single_tariff():
    stored = store_contract(product="duurzaamplus", end="2027-12-31")
    futures(2027, power_base="80", power_peak="80")

    (line,) = fee(stored, date(2026, 12, 31)).lines

    assert (line.tariff, line.market_price) == (Decimal("0.0869"), Decimal("0.08"))


def test_leaving_at_the_end_of_the_term_or_a_dynamic_contract_costs_nothing():
    assert fee(store_contract(), date(2026, 12, 31)).amount == 0
    assert fee(store_contract(connection(2), reference="C2", product="dynamic"), date(2025, 6, 30)).amount == 0
