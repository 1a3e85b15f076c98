"""A run: one item per customer in the database, and one small task per item."""

import logging
import time
from collections.abc import Callable, Collection, Sequence
from datetime import date, timedelta

from django.db import InterfaceError, OperationalError, connection, transaction
from django.db.models import F, Max
from django.utils import timezone, translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop
from kombu.exceptions import OperationalError as BrokerError

from billing.assessment import Conditions
from billing.models import BillingSettings, BillingState, Invoice, Run, RunItem
from billing.operations.drafting import current_conditions, draft_customer
from billing.operations.issuing import StaleDraft, issue_fresh, refreshed
from billing.queries.stamps import customer_stamps
from contracts.changes import lock_customer
from contracts.models import Customer
from contracts.operations.procurement import update_indices
from core.audit import Actor, actor_id, record
from core.batches import batches
from core.errors import Refused
from core.locks import lock
from core.periods import add_months, month_start
from core.progress import Progress, no_progress

logger = logging.getLogger(__name__)

MOST_MONTHS_AHEAD = 12
MOST_ATTEMPTS = 5
_CUSTOMERS_AT_ONCE = 200
_POLL_SECONDS = 0.2
_PATIENCE_SECONDS = 5
_DATABASE_PATIENCE_SECONDS = 120


def start_run(
    month: date,
    *,
    by: Actor,
    issue: bool = False,
    accept_warnings: bool = False,
    customer_ids: Collection[int] | None = None,
    make_documents: bool = True,
) -> Run:
    """Queue a run through `month`. Without a broker it has finished when this returns."""
    run = create_run(
        month,
        by=by,
        issue=issue,
        accept_warnings=accept_warnings,
        customer_ids=customer_ids,
        make_documents=make_documents,
    )
    queue_items(run)
    return run


def create_run(
    month: date,
    *,
    by: Actor,
    issue: bool = False,
    accept_warnings: bool = False,
    customer_ids: Collection[int] | None = None,
    make_documents: bool = True,
    is_scheduled: bool = False,
) -> Run:
    """The run and its items, not yet queued."""
    month, today = month_start(month), timezone.localdate()
    if month > add_months(today, MOST_MONTHS_AHEAD):
        raise Refused(_("%(month)s is more than a year ahead.") % {"month": f"{month:%Y-%m}"})
    update_indices(today=today)
    customers = Customer.objects.all() if customer_ids is None else Customer.objects.filter(pk__in=customer_ids)
    everyone = list(customers.values_list("id", flat=True))
    changed = _with_work(everyone, month, current_conditions(), issue=issue)
    run = Run(
        month=month,
        mode=Run.Mode.DRAFT_AND_ISSUE if issue else Run.Mode.DRAFT,
        accepts_warnings=accept_warnings,
        makes_documents=make_documents,
        is_scheduled=is_scheduled,
        skipped=len(everyone) - len(changed),
    )
    return _store(run, [RunItem(customer_id=id_) for id_ in changed], by)


def start_issuing(draft_ids: Collection[int], *, by: Actor, accept_warnings: bool = False) -> Run:
    """Queue reviewed drafts for issuing. One whose amounts have changed since is replaced instead."""
    drafts = Invoice.objects.drafts().filter(pk__in=draft_ids).order_by("customer__number", "id")
    rows = list(drafts.values_list("id", "customer_id", "month"))
    if not rows:
        raise Refused(_("There are no drafts to issue."))
    update_indices(today=timezone.localdate())
    run = Run(month=max(month for *_ids, month in rows), mode=Run.Mode.ISSUE, accepts_warnings=accept_warnings)
    queue_items(_store(run, [RunItem(customer_id=customer, invoice_id=id_) for id_, customer, _month in rows], by))
    return run


def start_scheduled_run() -> Run | None:
    """Start last month's run once its day has come, also if that day was missed."""
    settings, today = BillingSettings.load(), timezone.localdate()
    month = add_months(today, -1)
    with transaction.atomic():
        lock("scheduled run")
        if not settings.run_day or today.day < settings.run_day or Run.objects.filter(month=month, is_scheduled=True):
            return None
        run = create_run(month, by=None, issue=settings.issue_automatically, is_scheduled=True)
    queue_items(run)
    return run


def queue_items(run: Run) -> None:
    from billing.tasks import bill_customer  # The task in turn calls this module.

    pending = _pending_ids(run)

    def send() -> None:
        try:
            for item_id in pending:
                bill_customer.delay(item_id)
        except BrokerError as error:
            # The run is stored, so it is resumed like one whose queue was lost.
            logger.warning("The queue cannot be reached: %s", error, extra={"run_id": run.pk})

    transaction.on_commit(send)


def complete_in_process(run: Run, progress: Progress = no_progress) -> None:
    """Without workers, and also inside a transaction, whose commit a queued task would wait for."""
    pending = _pending_ids(run)
    for done, item_id in enumerate(pending, 1):
        process_item(item_id)
        progress(done, len(pending))


def process_item(item_id: int) -> None:
    """Do one customer's part. Delivered twice, or to two workers at once, it still happens once."""
    item = RunItem.objects.select_related("run__started_by", "invoice").filter(pk=item_id).first()
    if item is None:
        return
    pending = RunItem.objects.filter(pk=item_id, outcome=RunItem.Outcome.PENDING)
    context = {"run_id": item.run_id, "customer_id": item.customer_id}
    # Committed by itself, so that it outlives a worker that dies.
    pending.update(attempts=F("attempts") + 1)
    try:
        with transaction.atomic():
            lock_customer(item.customer_id)
            if pending.exists():
                # Untranslated, since whoever reads the message need not speak the worker's language.
                with translation.override(None):
                    outcome, invoice, message = _work(item) if item.attempts < MOST_ATTEMPTS else _give_up(item)
                pending.update(outcome=outcome, invoice=invoice, message=message, finished_at=timezone.now())
                level = logging.ERROR if outcome == RunItem.Outcome.FAILED else logging.INFO
                transaction.on_commit(lambda: logger.log(level, "Customer done", extra={**context, "outcome": outcome}))
    except (OperationalError, InterfaceError):
        raise  # The database went away: the item stays pending, and is tried again.
    except Exception as error:
        logger.exception("Billing a customer failed", extra=context)
        pending.update(
            outcome=RunItem.Outcome.FAILED, message=f"{type(error).__name__}: {error}", finished_at=timezone.now()
        )
    _finish_if_done(item.run)


def resume_stalled_runs(quiet_for: timedelta) -> None:
    """Queue again what a lost queue or a killed worker left behind."""
    for run in Run.objects.filter(finished_at__isnull=True).annotate(last_item_at=Max("items__finished_at")):
        if max(run.queued_at, run.last_item_at or run.queued_at) <= timezone.now() - quiet_for:
            logger.warning("Resuming a stalled run", extra={"run_id": run.pk})
            Run.objects.filter(pk=run.pk).update(queued_at=timezone.now())
            queue_items(run)
            _finish_if_done(run)


def wait_for(
    run: Run,
    *,
    quiet_for: timedelta,
    progress: Progress = no_progress,
    on_standstill: Callable[[int], None] = lambda pending: None,
) -> None:
    """Return when the run has finished. `on_standstill` hears, once each time, how many customers nobody takes up."""
    total = pending = run.items.count()
    answered_at = moved_at = time.monotonic()
    has_told = False
    while True:
        try:
            before, pending = pending, run.items.filter(outcome=RunItem.Outcome.PENDING).count()
            if not pending:
                _finish_if_done(run)
                run.refresh_from_db()
                return
            resume_stalled_runs(quiet_for)
        except (OperationalError, InterfaceError):
            if time.monotonic() - answered_at > _DATABASE_PATIENCE_SECONDS:
                raise
            connection.close()
        else:
            answered_at = time.monotonic()
            progress(total - pending, total)
            if pending != before:
                moved_at, has_told = answered_at, False
            elif not has_told and answered_at - moved_at > _PATIENCE_SECONDS:
                on_standstill(pending)
                has_told = True
        time.sleep(_POLL_SECONDS)


@transaction.atomic
def _store(run: Run, items: Sequence[RunItem], by: Actor) -> Run:
    run.started_by_id, run.finished_at = actor_id(by), None if items else timezone.now()
    run.save()
    for item in items:
        item.run = run
    RunItem.objects.bulk_create(items, batch_size=1000)
    record(gettext_noop("Started a billing run"), run, by=by, changes={"mode": run.mode, "customers": len(items)})
    logger.info("Run started", extra={"run_id": run.pk, "customers": len(items)})
    return run


def _pending_ids(run: Run) -> list[int]:
    return list(run.items.filter(outcome=RunItem.Outcome.PENDING).order_by("id").values_list("id", flat=True))


def _with_work(customer_ids: list[int], month: date, conditions: Conditions, *, issue: bool) -> list[int]:
    rated = BillingState.objects.filter(month=month).values_list("customer_id", "stamp", "issued_count")
    rated_with = {id_: (stamp, count) for id_, stamp, count in rated}
    if issue:
        for id_ in Invoice.objects.drafts().filter(kind=Invoice.Kind.INVOICE).values_list("customer_id", flat=True):
            rated_with.pop(id_, None)
    unchanged: set[int] = set()
    for chunk in batches(sorted(customer_ids), _CUSTOMERS_AT_ONCE):
        stamps = customer_stamps([id_ for id_ in chunk if id_ in rated_with], month, conditions)
        unchanged.update(id_ for id_, stamp in stamps.items() if stamp == rated_with[id_])
    return [id_ for id_ in customer_ids if id_ not in unchanged]


def _work(item: RunItem) -> tuple[str, Invoice | None, str]:
    run, conditions = item.run, current_conditions(item.run.token)
    if run.mode == Run.Mode.ISSUE:
        draft = refreshed(item.invoice, conditions) if item.invoice else None
        if draft is None or draft.pk != item.invoice_id:
            return RunItem.Outcome.DRAFTED if draft else RunItem.Outcome.NOTHING, draft, str(StaleDraft())
    else:
        draft = draft_customer(item.customer_id, run.month, by=run.started_by, conditions=conditions)
        if draft is None or run.mode == Run.Mode.DRAFT:
            return RunItem.Outcome.DRAFTED if draft else RunItem.Outcome.NOTHING, draft, ""
    try:
        with transaction.atomic():
            issue_fresh(
                draft,
                conditions,
                by=run.started_by,
                accept_warnings=run.accepts_warnings,
                make_documents=run.makes_documents,
            )
    except Refused as refusal:
        return RunItem.Outcome.DRAFTED, draft, str(refusal)
    return RunItem.Outcome.ISSUED, draft, ""


def _give_up(item: RunItem) -> tuple[str, Invoice | None, str]:
    message = _("Billing this customer was broken off again and again. The worker may have too little memory.")
    return RunItem.Outcome.FAILED, item.invoice, message


def _finish_if_done(run: Run) -> None:
    if run.items.filter(outcome=RunItem.Outcome.PENDING).exists():
        return
    if Run.objects.filter(pk=run.pk, finished_at__isnull=True).update(finished_at=timezone.now()):
        logger.info("Run finished", extra={"run_id": run.pk})
