"""Each lock twice: the race with it, and the same race without it, which shows that the first test can fail.

The lock on a connection is in tests/contracts/test_races.py.
"""

from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest
import time_machine
from django.db import IntegrityError, connection, transaction

from billing.models import BillingSettings, Invoice, Run
from billing.operations import runs
from billing.operations.drafting import draft_customer
from billing.operations.issuing import give_number
from contracts.models import Connection, Customer, FixedIndex, Supplier
from contracts.operations.notice import renew_contracts
from contracts.operations.parties import save_supplier
from contracts.operations.procurement import update_indices
from core.locks import lock
from metering.queries.intervals import interval_rows
from portal.accounts.models import User
from portal.accounts.operations import grant_access, remove_access
from portal.demo import build, people
from tests import world
from tests.contracts import portfolios
from tests.production import books
from tests.races import and_close, race, wait_until_blocked

pytestmark = [pytest.mark.postgres, pytest.mark.django_db(transaction=True)]


@pytest.fixture
def remove_lock(monkeypatch):
    return lambda module: monkeypatch.setattr(f"{module}.lock", lambda *key: None)


class TestCustomer:
    def invoices_from_two_runs(self):
        books.open_books(1)
        first, second = (books.new_run().items.get().pk for _run in range(2))
        assert race(lambda: runs.process_item(first), lambda: runs.process_item(second)) is None
        return Invoice.objects.issued().count()

    def test_two_runs_bill_a_month_once(self):
        assert self.invoices_from_two_runs() == 1

    def test_without_it_the_month_is_billed_twice(self, monkeypatch):
        monkeypatch.setattr("contracts.changes.lock_row", lambda model, pk: None)
        assert self.invoices_from_two_runs() == 2

    def test_a_file_that_changes_many_customers_does_not_fill_the_lock_table(self):
        def locks_held_after_renaming(count):
            with transaction.atomic(), connection.cursor() as cursor:
                portfolios.store(*(portfolio_entry(number, f"One of {count}") for number in range(1, count + 1)))
                cursor.execute("SELECT count(*) FROM pg_locks WHERE pid = pg_backend_pid() AND locktype <> 'relation'")
                return cursor.fetchone()[0]

        def portfolio_entry(number, name):
            contract = portfolios.contract(portfolios.connection(number), reference=f"C{number}")
            return portfolios.customer(contract, number=f"K{number}", name=name)

        portfolios.store(*(portfolio_entry(number, "New") for number in range(1, 21)))
        assert locks_held_after_renaming(20) == locks_held_after_renaming(2)


class TestInvoiceNumbers:
    def issue_two(self):
        first, second = (draft_customer(each.pk, books.JANUARY, by=None) for each in books.open_books(2))
        issue = transaction.atomic(lambda draft: give_number(draft, by=None, make_documents=False))
        return race(lambda: issue(first), lambda: issue(second))

    def test_two_invoices_get_consecutive_numbers(self):
        assert self.issue_two() is None
        assert sorted(number[-6:] for number in Invoice.objects.values_list("number", flat=True)) == [
            "000001",
            "000002",
        ]

    def test_without_it_both_take_the_same(self, remove_lock):
        remove_lock("billing.operations.issuing")
        assert isinstance(self.issue_two(), IntegrityError)


class TestImports:
    def import_two_days_of_one_month(self):
        books.open_books(1)
        return race(
            lambda: world.intervals("2025-02-01", "2025-02-02"), lambda: world.intervals("2025-02-02", "2025-02-03")
        )

    def test_both_days_are_kept(self):
        assert self.import_two_days_of_one_month() is None
        assert len(list(interval_rows(Connection.objects.get()))) == 33 * 96

    def test_without_it_both_write_the_month(self, remove_lock):
        remove_lock("core.import_log")
        assert isinstance(self.import_two_days_of_one_month(), IntegrityError)


class TestProcurement:
    def fix_twice(self):
        with time_machine.travel(date(2024, 6, 1)):
            world.customer(world.contract(product="marktvast", end="2025-12-31"))
            update_indices(today=date(2024, 6, 1))
            world.futures(2025)
        return race(*[lambda: update_indices(today=date(2025, 1, 2))] * 2)

    def test_an_index_is_fixed_once(self):
        assert self.fix_twice() is None
        assert FixedIndex.objects.count() == 3

    def test_a_renewal_that_waits_for_it_does_not_hold_its_customer(self):
        customer = world.customer(world.contract(product="marktvast", end="2025-12-31"))
        with ThreadPoolExecutor(1) as pool:
            with transaction.atomic():
                lock("procurement")
                renewal = pool.submit(and_close, lambda: renew_contracts(today=date(2024, 7, 1)))
                wait_until_blocked()
                assert Customer.objects.select_for_update(nowait=True).get() == customer
            renewal.result()
        assert customer.contracts.get().end_date == date(2026, 12, 31)

    def test_without_it_both_fix_it(self, remove_lock):
        remove_lock("contracts.operations.procurement")
        assert isinstance(self.fix_twice(), IntegrityError)


class TestScheduledRun:
    def start_twice(self):
        BillingSettings(run_day=1).save()
        return race(runs.start_scheduled_run, runs.start_scheduled_run)

    def test_two_schedulers_start_one_run(self):
        assert self.start_twice() is None
        assert Run.objects.count() == 1

    def test_without_it_both_start_one(self, remove_lock):
        remove_lock("billing.operations.runs")
        assert isinstance(self.start_twice(), IntegrityError)


class TestSupplier:
    def change_two_fields(self):
        save_supplier(values=books.SUPPLIER, by=None)
        race(
            lambda: save_supplier(values={"city": "Nieuwstad"}, by=None),
            lambda: save_supplier(values={"phone": "000 000 00 01"}, by=None),
        )
        return Supplier.objects.values_list("city", "phone").get()

    def test_both_changes_are_kept(self):
        assert self.change_two_fields() == ("Nieuwstad", "000 000 00 01")

    def test_without_it_the_first_is_lost(self, remove_lock):
        remove_lock("contracts.operations.parties")
        assert self.change_two_fields() == ("Voorbeeldstad", "000 000 00 01")


class TestAccess:
    def managers_after_each_removes_the_other(self):
        customer = world.customer()
        users = [User.objects.create_user(f"{name}@example.com") for name in ("een", "ander")]
        one, other = (grant_access(user=user, customer=customer, role="manage", by=None) for user in users)
        race(lambda: remove_access(membership=one, by=other.user), lambda: remove_access(membership=other, by=one.user))
        return customer.memberships.count()

    def test_one_manager_stays(self):
        assert self.managers_after_each_removes_the_other() == 1

    def test_without_it_the_customer_is_locked_out(self, remove_lock):
        remove_lock("portal.accounts.operations")
        assert self.managers_after_each_removes_the_other() == 0


class TestDemo:
    def build_while_another_has_begun(self):
        def begin():
            lock("demo")
            people.add_supplier()

        return race(begin, build.build_demo)

    def test_the_second_build_finds_the_first(self):
        assert self.build_while_another_has_begun() is None
        assert not User.objects.exists()

    def test_without_it_both_build(self, remove_lock):
        remove_lock("portal.demo.build")
        assert isinstance(self.build_while_another_has_begun(), IntegrityError)
