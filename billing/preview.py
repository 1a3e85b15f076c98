"""What a change would do to billing, found by making it in a transaction that is then rolled back."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils import timezone

from billing.assessment import Conditions, assess
from billing.inputs.ledger import load_documents
from billing.models import Invoice, InvoiceLine
from billing.operations.drafting import build_lines, current_conditions
from billing.rating.holds import Hold
from contracts.operations.procurement import update_indices
from core.batches import batches
from core.money import ZERO
from core.periods import add_months


@dataclass(frozen=True)
class Effect:
    """The next invoice through `month`, excluding VAT, without and with a change."""

    month: date
    net_before: Decimal
    net_after: Decimal
    # Unsaved lines of that invoice that the change adds or alters.
    lines: list[InvoiceLine]
    corrected: list[Invoice]
    new_holds: list[Hold]


def next_invoice_lines(customer_id: int, month: date) -> list[InvoiceLine]:
    """The unsaved lines that a run through `month` would draft."""
    assessment = assess(customer_id, month, current_conditions())
    return build_lines(assessment.records, assessment.differences)


def effect_of(customer_id: int, change: Callable[[], object], *, month: date | None = None) -> Effect:
    """`month` defaults to last month, or to the last invoiced one if that is later."""
    month = month or max(add_months(timezone.localdate(), -1), load_documents(customer_id).last_month or date.min)
    with transaction.atomic():
        before = assess(customer_id, month, _conditions())
        change()
        after = assess(customer_id, month, _conditions())
        transaction.set_rollback(True)
    known = {(difference.owed.key, difference.amount) for difference in before.differences}
    altered = [difference for difference in after.differences if (difference.owed.key, difference.amount) not in known]
    known_holds = {(hold.supply_id, hold.month, hold.reason) for hold in before.rating.holds}
    return Effect(
        month=month,
        net_before=sum((difference.amount for difference in before.differences), ZERO),
        net_after=sum((difference.amount for difference in after.differences), ZERO),
        lines=build_lines(after.records, altered),
        corrected=_invoices_with([difference.invoiced.line_id for difference in altered if difference.invoiced]),
        new_holds=[hold for hold in after.rating.holds if (hold.supply_id, hold.month, hold.reason) not in known_holds],
    )


def corrections_after(customer_ids: Collection[int], change: Callable[[], object]) -> list[Invoice]:
    """The issued invoices of these customers that the next run would correct because of `change`."""
    invoiced = Invoice.objects.standing().filter(customer_id__in=customer_ids).order_by("month")
    months = dict(invoiced.values_list("customer_id", "month"))
    with transaction.atomic():
        before = _outstanding(months)
        change()
        after = _outstanding(months)
        transaction.set_rollback(True)
    return _invoices_with([line_id for line_id, amount in after.items() if before.get(line_id) != amount])


def _conditions() -> Conditions:
    update_indices(today=timezone.localdate())
    return current_conditions()


def _outstanding(months: dict[int, date]) -> dict[int, Decimal]:
    """The amount by which each invoiced line is now wrong."""
    conditions = _conditions()
    return {
        difference.invoiced.line_id: difference.amount
        for customer_id, month in months.items()
        for difference in assess(customer_id, month, conditions).differences
        if difference.invoiced and difference.amount
    }


def _invoices_with(line_ids: list[int]) -> list[Invoice]:
    invoice_ids: set[int] = set()
    for batch in batches(line_ids):
        invoice_ids.update(InvoiceLine.objects.filter(pk__in=batch).values_list("invoice_id", flat=True))
    return list(Invoice.objects.filter(pk__in=invoice_ids).select_related("customer").order_by("sequence"))
