import re
from argparse import ArgumentParser
from datetime import date, timedelta
from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.utils import timezone

from billing.models import Hold, Invoice, Run, RunItem
from billing.operations import runs
from billing.queries.runs import missing_tax_years, run_progress
from billing.wording import hold_message, warning_message
from contracts.models import Customer
from core.commands import KwartierCommand
from portal.operations.health import broker_answers, served_queues


class Command(KwartierCommand):
    help = "Bring billing up to date through a month. Makes drafts, unless --issue is given."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("month", metavar="YYYY-MM")
        parser.add_argument("--issue", action="store_true", help="issue the drafts that have no warning")
        parser.add_argument("--accept-warnings", action="store_true", help="issue drafts with warnings too")
        parser.add_argument("--customer", action="append", metavar="NUMBER", help="only this customer; may be repeated")

    def handle(self, *args: Any, **options: Any) -> None:
        run = runs.create_run(
            _month(options["month"]),
            by=None,
            issue=options["issue"],
            accept_warnings=options["accept_warnings"],
            customer_ids=_customer_ids(options["customer"]),
        )
        with self.progress(f"Billing {run.month:%Y-%m}") as progress:
            if settings.CELERY_TASK_ALWAYS_EAGER:
                runs.complete_in_process(run, progress)
            else:
                runs.queue_items(run)
                quiet_for = timedelta(seconds=settings.KWARTIER_RESUME_AFTER_SECONDS)
                runs.wait_for(run, quiet_for=quiet_for, progress=progress, on_standstill=self._explain_wait)
        self._report(run)

    def _explain_wait(self, pending: int) -> None:
        if not broker_answers():
            cause = "Redis cannot be reached at REDIS_URL."
        elif "celery" not in served_queues():
            cause = "No worker is running. Start one with `celery --app portal worker`."
        else:
            cause = "The workers are busy."
        self.stderr.write(f"Waiting with {pending} customers to go. {cause} The run goes on if you stop this command.")

    def _report(self, run: Run) -> None:
        holds = Hold.objects.filter(month__lte=run.month).select_related("customer", "contract", "supply__connection")
        for hold in holds.order_by("customer__number", "id"):
            held = hold.supply.connection if hold.supply else f"volume band of {hold.contract}"
            self.stdout.write(f"Held: {hold.customer.number} {held} from {hold.month:%Y-%m}. {hold_message(hold)}")
        drafts = Invoice.objects.drafts().select_related("customer").defer("particulars").order_by("customer__number")
        for draft in drafts.exclude(warnings=[]):
            for warning in draft.warnings:
                self.stdout.write(f"Warning: {draft.customer.number}. {warning_message(warning)}")
        for item in run.items.exclude(message="").select_related("customer"):
            self.stdout.write(f"Not issued: {item.customer.number}. {item.message}")
        for year, commodity in missing_tax_years(timezone.localdate()):
            self.stdout.write(f"Note: there is no {commodity} tax table for {year} yet. Add it with import_taxes.")
        counts = run_progress(run).counts
        self.stdout.write(
            f"{run.month:%Y-%m}: {counts[RunItem.Outcome.ISSUED]} issued, {drafts.count()} drafts, "
            f"{holds.count()} holds, {counts[RunItem.Outcome.NOTHING] + run.skipped} customers with nothing new."
        )
        if failed := counts[RunItem.Outcome.FAILED]:
            raise CommandError(f"Billing failed for {failed} customers; the others are done.")


def _month(text: str) -> date:
    if not (found := re.fullmatch(r"(20\d\d)-(0?[1-9]|1[0-2])", text.strip())):
        raise CommandError(f"{text!r} is not a month. Write it as YYYY-MM, such as 2026-01.")
    return date(int(found[1]), int(found[2]), 1)


def _customer_ids(numbers: list[str] | None) -> list[int] | None:
    if numbers is None:
        return None
    ids = dict(Customer.objects.filter(number__in=numbers).values_list("number", "id"))
    if unknown := [number for number in numbers if number not in ids]:
        raise CommandError(f"Unknown customer: {', '.join(unknown)}")
    return list(ids.values())
