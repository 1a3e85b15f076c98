"""Runs on real workers, disturbed at a chosen point. Each must end as an undisturbed run does."""

import shutil
from contextlib import ExitStack, contextmanager
from datetime import timedelta

import pytest

from billing.models import Invoice, InvoiceLine, RunItem
from billing.operations import runs
from contracts.changes import lock_customer
from core.locks import lock
from tests import world
from tests.cluster import ON_A_CLUSTER, Cluster, joined
from tests.processes import free_port, wait_until
from tests.production import books
from tests.races import blocked, uncommitted, wait_until_blocked

pytestmark = ON_A_CLUSTER


@pytest.fixture
def customers(transactional_db):
    return books.open_books()


@pytest.fixture
def expected(customers):
    return books.undisturbed()


@contextmanager
def about_to_commit(customer, start):
    """Stops the worker at the worst point: the customer's invoice has taken its number, and is not yet committed."""
    with ExitStack() as stack:
        with uncommitted(lambda: lock_customer(customer.pk)):
            started = start()
            wait_until_blocked()
            stack.enter_context(
                uncommitted(lambda: list(RunItem.objects.filter(customer=customer).select_for_update()))
            )
        wait_until(lambda: blocked("UPDATE %billing_runitem%"), "the worker to finish the invoice")
        yield started


def test_a_worker_completes_a_run_and_logs_its_id(cluster, customers, expected):
    bill = cluster.start("kwartier", "bill", "2025-01", "--issue", "--accept-warnings")
    bill.wait_for("Waiting with 4 customers to go. No worker is running.")
    assert not Invoice.objects.exists()

    cluster.worker(processes=2)

    assert bill.finish() == 0
    assert "2025-01: 4 issued" in bill.output
    books.assert_billed(expected)
    wait_until(lambda: len(cluster.logged("Customer done")) == 4)
    assert {(e["run_id"], e["customer_id"], e["outcome"], e["task"]) for e in cluster.logged("Customer done")} == {
        (item.run_id, item.customer_id, "issued", "billing.tasks.bill_customer") for item in RunItem.objects.all()
    }


def test_a_worker_is_killed_in_mid_run(cluster, customers, expected):
    books.start_run()
    with about_to_commit(customers[2], cluster.worker) as worker:
        worker.kill()
    assert Invoice.objects.count() == 2

    cluster.be_impatient()
    cluster.worker()
    cluster.beat()

    books.assert_billed(expected)


def test_the_queue_is_lost(cluster, expected):
    books.start_run()
    assert len(cluster.queued()) == 4
    cluster.lose_the_queues()

    cluster.be_impatient()
    cluster.worker()
    cluster.beat()

    books.assert_billed(expected)
    assert cluster.logged("Resuming a stalled run")


@pytest.mark.skipif(not shutil.which("redis-server"), reason="redis-server is not on PATH")
def test_redis_is_down_at_the_start_and_restarts_empty_in_mid_run(tmp_path, settings, customers, expected):
    port = free_port()

    def start_redis():
        server = cluster.start("redis-server", "--bind", "127.0.0.1", "--port", port, "--save", "", "--dir", tmp_path)
        return server.wait_for("Ready to accept connections")

    with joined(Cluster(tmp_path / "cluster", f"redis://127.0.0.1:{port}/0"), settings) as cluster:
        bill = cluster.start("kwartier", "bill", "2025-01", "--issue", "--accept-warnings")
        bill.wait_for("Waiting with 4 customers to go. Redis cannot be reached").kill()
        cluster.be_impatient()

        with about_to_commit(customers[1], lambda: (start_redis(), cluster.worker(), cluster.beat())) as (redis, *_):
            redis.kill()
        start_redis()

        books.assert_billed(expected)


def test_the_database_drops_its_connections(cluster, customers, expected):
    def start():
        cluster.worker()
        return cluster.start("kwartier", "bill", "2025-01", "--issue", "--accept-warnings")

    with about_to_commit(customers[2], start) as bill:
        assert cluster.drop_database_connections() >= 2

    assert bill.finish() == 0
    books.assert_billed(expected)
    assert not cluster.logged("Resuming a stalled run")


def test_each_task_is_delivered_twice(cluster, customers, expected):
    run = books.start_run()
    # Each copy right behind its original, so that two processes take up the same customer.
    messages = cluster.queued()
    cluster.lose_the_queues()
    cluster.redis.rpush(f"{cluster.prefix}celery", *(message for message in messages for _copy in range(2)))

    with uncommitted(lambda: lock_customer(customers[0].pk)):
        cluster.worker(processes=2)
        wait_until_blocked(2)
    books.assert_billed(expected)

    assert run.items.get(customer=customers[0]).attempts == 2
    assert set(run.items.values_list("outcome", flat=True)) == {"issued"}


def test_two_runs_start_at_once(cluster, customers, expected):
    with uncommitted(lambda: lock_customer(customers[0].pk)):
        cluster.worker(processes=2)
        bills = [cluster.start("kwartier", "bill", "2025-01", "--issue", "--accept-warnings") for _each in range(2)]
        wait_until_blocked(2)

    assert [bill.finish() for bill in bills] == [0, 0]
    books.assert_billed(expected)
    assert sorted(RunItem.objects.filter(customer=customers[0]).values_list("outcome", flat=True)) == [
        "issued",
        "nothing",
    ]


def test_two_processes_issue_the_same_drafts(cluster, expected):
    drafts = [draft.pk for draft in world.bill(books.JANUARY, issue=False)]
    issue = (
        "from billing.models import Invoice; from billing.operations.issuing import issue_draft\n"
        "for pk in {}: issue_draft(Invoice.objects.get(pk=pk), by=None, accept_warnings=True, make_documents=False)"
    )

    with uncommitted(lambda: lock("invoice numbers")):
        issuers = [cluster.start("kwartier", "shell", "-c", issue.format(ids)) for ids in (drafts, drafts[::-1])]
        wait_until_blocked(2)

    assert [issuer.finish() for issuer in issuers] == [0, 0]
    books.assert_billed(expected)


def test_a_revision_arrives_during_a_run(cluster, customers, expected):
    """For a customer who is done, one who is being invoiced, and one who is still to come."""
    books.start_run()
    with about_to_commit(customers[1], cluster.worker):
        for number in (1, 2, 3):
            world.intervals("2025-01-10", "2025-01-11", offtake=9000, number=number)
        world.power_prices("2025-01-20", "2025-01-21", 300_000)
    books.wait_for_runs()
    assert [now == before for now, before in zip(books.invoices(), expected, strict=True)] == [True, True, False, False]

    books.start_run()
    books.wait_for_runs()

    books.assert_sound()
    corrected = InvoiceLine.objects.exclude(corrects=None).values_list("invoice__customer__number", flat=True)
    assert set(corrected) == {"K1", "K2"}
    # Twins, who had the revised data from the start.
    for number in (1, 2, 3):
        site = world.connection(10 + number, metering="telemetry")
        world.customer(world.contract(site, product="dynamic", reference=f"T{number}"), number=f"T{number}")
        world.intervals("2025-01", "2025-02", offtake=[1000 * number, 2500], number=10 + number)
        world.intervals("2025-01-10", "2025-01-11", offtake=9000, number=10 + number)
    assert len(world.bill(books.JANUARY)) == 3
    for number in (1, 2, 3):
        assert world.invoiced(ean=world.ean(number)) == world.invoiced(ean=world.ean(10 + number))


def test_a_customer_who_kills_the_worker_every_time_fails_alone(cluster, customers, expected):
    run = books.start_run()
    with uncommitted(lambda: lock_customer(customers[3].pk)):
        worker = cluster.worker()
        for attempt in range(1, runs.MOST_ATTEMPTS + 1):
            # The connection of a killed process goes on waiting, so they add up.
            wait_until_blocked(attempt)
            worker.kill_children()
            runs.resume_stalled_runs(timedelta(0))

    books.assert_billed(expected[:3])
    item = run.items.get(customer=customers[3])
    assert item.outcome == "failed"
    assert "broken off" in item.message

    books.start_run()
    books.assert_billed(expected)
