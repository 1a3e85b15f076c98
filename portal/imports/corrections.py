"""Which issued invoices an import would correct."""

from collections.abc import Callable

from billing.models import Invoice
from billing.preview import corrections_after
from contracts.models import Supply
from core.batches import batches
from core.models import Import
from core.periods import month_start
from portal.imports.jobs import Report

# A value of these kinds bears only on its own month and later ones. A reading or a profile also reaches back.
_FORWARD_ONLY = (Import.Kind.INTERVALS, Import.Kind.POWER_PRICES, Import.Kind.GAS_PRICES, Import.Kind.TAXES)


def corrected_invoices(report: Report, store: Callable[[], object]) -> list[Invoice]:
    """`report` is of a trial that was rolled back, and narrows down whose invoices are rated again around `store`."""
    if not report.changes_anything:
        return []
    entry, invoices = report.entry, Invoice.objects.standing()
    if entry.kind in _FORWARD_ONLY and entry.first_date:
        invoices = invoices.filter(month__gte=month_start(entry.first_date))
    customer_ids = set(invoices.values_list("customer_id", flat=True).distinct())
    if report.connection_ids is not None:
        customer_ids &= {
            customer_id
            for batch in batches(report.connection_ids)
            for customer_id in Supply.objects.filter(connection__in=batch).values_list("contract__customer", flat=True)
        }
    return corrections_after(customer_ids, store) if customer_ids else []
