from datetime import date
from decimal import Decimal

import pytest
from django.db.models import Sum

from billing.models import InvoiceLine
from billing.operations import runs
from contracts.changes import NeedsCorrection
from contracts.models import Connection, Contract, Customer
from metering.operations.readings import submit_readings
from tests.contracts.portfolios import connection, contract, customer, store, supply

pytestmark = pytest.mark.django_db


def entry(fee="10", number=1, contract_keys=None, **keys):
    monthly = connection(number, metering="monthly", **keys)
    fixed = contract(monthly, reference=f"C{number}", product="fixed", terms={"fixed_fee": fee}, **contract_keys or {})
    return customer(fixed, number=f"K{number}")


def fees_billed_through_february():
    run = runs.create_run(date(2025, 2, 1), by=None, issue=True, accept_warnings=True, make_documents=False)
    for item in run.items.all():
        runs.process_item(item.pk)
    return InvoiceLine.objects.filter(component="fixed", contract__reference="C1").aggregate(sum=Sum("amount"))["sum"]


@pytest.fixture(autouse=True)
def _two_invoiced_months(db, _december_2026):
    store(entry(number=1), entry(number=2))
    for meter in Connection.objects.all():
        for month in (1, 2, 3):
            positions = {"offtake_single": Decimal(1000 * month)}
            submit_readings(connection=meter, date=date(2025, month, 1), positions=positions, by=None)
    assert fees_billed_through_february() == 20


def test_a_file_that_reprices_names_every_customer_and_stores_nothing():
    with pytest.raises(NeedsCorrection) as refused:
        store(entry(number=3), entry("15", number=1), entry("15", number=2))

    assert [reason.split(":")[0] for reason in refused.value.reasons] == ["customer K1", "customer K2"]
    assert (Customer.objects.count(), fees_billed_through_february()) == (2, 20)


def test_confirmed_it_is_billed_and_the_old_file_undoes_it():
    store(entry("15", contract_keys={"changes_from": "2025-02-01"}), correct=True)
    assert fees_billed_through_february() == 25

    store(entry("10"), correct=True)
    assert fees_billed_through_february() == 20


def test_a_later_change_and_an_earlier_end_need_no_confirmation():
    store(entry("15", contract_keys={"changes_from": "2025-03-01"}, supply_end="2025-02-14"))

    assert fees_billed_through_february() == 15


def test_a_later_start_needs_confirmation():
    with pytest.raises(NeedsCorrection):
        store(entry(start="2025-02-01"))

    assert supply().start_date == date(2025, 1, 1)


def test_the_admin_asks_for_the_box_to_be_ticked(submit):
    path = f"terms/{Contract.objects.get(reference='C1').terms.get().pk}/change/"

    assert "Tick this box to go ahead." in submit(path, fixed_fee="12")
    assert fees_billed_through_february() == 20
    assert submit(path, fixed_fee="12", correct="on") == []
    assert fees_billed_through_february() == 24
