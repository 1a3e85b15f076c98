"""The document that closes a GvO year: the same subtraction, over the year's `gvo_credit` lines alone."""

from datetime import date

from django.db import transaction

from billing.inputs.ledger import Documents, ledger_of, load_documents
from billing.inputs.particulars import particulars
from billing.inputs.records import load_records
from billing.inputs.snapshot import Snapshot
from billing.models import Component, Invoice, InvoiceBasis, InvoiceLine
from billing.operations.drafting import current_conditions, line_rows, save_draft
from billing.queries.stamps import customer_stamps
from billing.rating.difference import Difference, subtract
from billing.rating.gvo import GvoClosing, year_credit_lines
from billing.rating.inputs import Account
from billing.rating.market import Market
from contracts.changes import lock_customer
from contracts.models import Customer, Supplier
from core.audit import Actor, actor_id
from core.periods import Period


@transaction.atomic
def draft_gvo_settlement(customer: Customer, closing: GvoClosing, *, by: Actor) -> Invoice | None:
    """The year's credit less what has been credited for it so far, monthly or by an earlier closing.

    None if that is nothing. It goes stale by itself when billing's inputs change; when the GvO ledger changes,
    call `discard_gvo_drafts`.
    """
    discard_gvo_drafts(customer, closing.year)
    conditions, december = current_conditions(), date(closing.year, 12, 1)
    stamp, issued_count = customer_stamps([customer.pk], december, conditions)[customer.pk]
    differences = gvo_differences(load_documents(customer.pk), closing)
    if not any(difference.amount for difference in differences):
        return None
    records = load_records([customer.pk])[customer.pk]
    draft = Invoice(customer=customer, kind=Invoice.Kind.GVO_SETTLEMENT, month=december, drafted_by_id=actor_id(by))
    draft.particulars = particulars(records, Supplier.load(), [difference.owed for difference in differences], {})
    save_draft(draft, line_rows(records, differences))
    snapshot = Snapshot(
        account=Account(contracts={}, supplies=()),
        market=Market(law=conditions.market.market.law, vat=(), taxes={}),
        until=Period.year(closing.year).end,
        gvo_closing=closing,
    )
    InvoiceBasis.objects.create(invoice=draft, snapshot=snapshot.pack(), stamp=stamp, issued_count=issued_count)
    return draft


@transaction.atomic
def discard_gvo_drafts(customer: Customer, year: int) -> None:
    lock_customer(customer.pk)
    Invoice.objects.drafts().filter(customer=customer, kind=Invoice.Kind.GVO_SETTLEMENT, month__year=year).delete()


def gvo_differences(documents: Documents, closing: GvoClosing) -> list[Difference]:
    credited = InvoiceLine.objects.filter(
        invoice_id__in=documents.standing, component=Component.GVO_CREDIT, start_date__year=closing.year
    )
    return subtract(year_credit_lines(closing), ledger_of(documents, credited))
