"""Rating customers again after a fix, so that their holds and drafts do not wait for the next run."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date

from django.db.models import Max
from django.utils import timezone

from billing.models import BillingState, Hold, Invoice, Run
from billing.operations.drafting import draft_customer
from billing.operations.runs import start_run
from contracts.operations.procurement import update_indices
from core.audit import Actor


def redraft_customer(customer_id: int, *, by: Actor) -> None:
    """At once, and only if the customer has a hold or a draft."""
    draft = Invoice.objects.drafts().filter(customer_id=customer_id, kind=Invoice.Kind.INVOICE)
    month = _held_through([customer_id]).get(customer_id) or draft.values_list("month", flat=True).first()
    if month:
        update_indices(today=timezone.localdate())
        draft_customer(customer_id, month, by=by)


def recheck_holds(*, by: Actor) -> list[Run]:
    """Queue a run for all held customers, each through the month that it was last rated for."""
    by_month: defaultdict[date, list[int]] = defaultdict(list)
    for customer_id, month in _held_through().items():
        by_month[month].append(customer_id)
    return [start_run(month, by=by, customer_ids=ids) for month, ids in sorted(by_month.items())]


def _held_through(customer_ids: Collection[int] | None = None) -> dict[int, date]:
    holds = Hold.objects.all() if customer_ids is None else Hold.objects.filter(customer_id__in=customer_ids)
    rated = dict(BillingState.objects.filter(pk__in=holds.values("customer_id")).values_list("pk", "month"))
    latest = holds.order_by().values_list("customer_id").annotate(Max("month"))
    return {customer_id: max(month, rated.get(customer_id) or month) for customer_id, month in latest}
