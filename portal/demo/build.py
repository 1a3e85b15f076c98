"""Plays two years of a supplier's life, month by month, through the real operations."""

from collections.abc import Callable
from datetime import date

import time_machine
from django.conf import settings
from django.db import connection, transaction
from django.db.models import Model
from django.utils import translation

from billing.models import RunItem
from billing.operations import runs
from contracts.models import Connection, Customer, Supplier
from core.errors import Refused
from core.locks import lock
from core.models import AuditEvent
from core.periods import DAY, Period, add_months
from core.progress import Progress, no_progress
from portal.accounts.models import StaffRole, User
from portal.demo import gvo, market, meters, office, payments, people, requests, story
from portal.demo.stage import FINAL_DAY, FIRST_MONTH, LAST_BILLED_MONTH, Stage, moment

_OPENING_DAY = date(2024, 12, 16)


def deliver_data(stage: Stage) -> None:
    stage.go_to(min(stage.days.end + DAY, FINAL_DAY), hour=7)
    market.deliver_prices(stage)
    meters.deliver_meter_data(stage)


def bill(stage: Stage) -> None:
    day = stage.days.end.replace(day=5)
    while day.weekday() >= 5:
        day += DAY
    stage.go_to(day)
    run = runs.create_run(stage.month, by=stage.approver, issue=True, accept_warnings=True, make_documents=False)
    # Here and not on a worker, which cannot see into this transaction.
    runs.complete_in_process(run)
    if failed := run.items.filter(outcome=RunItem.Outcome.FAILED).first():
        raise RuntimeError(f"The demo's run failed for {failed}: {failed.message}")


# Played in this order for each billed month. After `bill` the clock stands on the day of that run, from the 5th to
# the 7th of the next month. The next events come on the 10th or later, and invoice dates must not run backwards.
MONTHLY_STEPS: list[Callable[[Stage], None]] = [
    story.play_events,
    gvo.play_registry,
    payments.play_month,
    deliver_data,
    bill,
]


def holds_demo() -> bool:
    """Whether the demo is there already. Refuses a database that is not the demo's to fill; it need not be migrated."""
    if settings.KWARTIER_PRODUCTION:
        raise Refused("The demo has public passwords, so it does not run with KWARTIER_ENV=production.")
    tables = connection.introspection.table_names()
    if Supplier._meta.db_table in tables and Supplier.objects.filter(is_demo=True).exists():
        return True
    # Every import and operation leaves an audit event; a fresh database has none.
    signs: list[type[Model]] = [Supplier, Customer, Connection, User, AuditEvent]
    if any(model._meta.db_table in tables and model._default_manager.exists() for model in signs):
        raise Refused(
            "This database holds data that is not the demo's. Give the demo a place of its own: "
            "set KWARTIER_DATA_DIR to an empty folder, and leave DATABASE_URL unset."
        )
    return False


def build_demo(progress: Progress = no_progress) -> None:
    """In one transaction, so that an interrupted build leaves nothing behind."""
    months = [month.start for month in Period(FIRST_MONTH, add_months(LAST_BILLED_MONTH, 1)).months()]
    with transaction.atomic(), time_machine.travel(moment(_OPENING_DAY, 9)) as clock, translation.override("nl"):
        lock("demo")
        if holds_demo():
            return
        people.add_supplier()
        staff = people.add_users()
        stage = Stage(clock, clerk=staff[StaffRole.BILLING], approver=staff[StaffRole.APPROVER])
        market.deliver_history(stage)
        story.add_first_customers(stage)
        for done, month in enumerate(months, 1):
            stage.month = month
            for step in MONTHLY_STEPS:
                step(stage)
            progress(done, len(months))
        stage.month = add_months(LAST_BILLED_MONTH, 1)
        deliver_data(stage)
        payments.leave_work(stage)
        people.give_access()
        requests.ask_questions(stage.clerk)
        office.work_out_figures()
        # History sends no mail and queues no work.
        connection.run_on_commit.clear()
