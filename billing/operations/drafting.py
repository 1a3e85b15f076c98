"""Turns an assessment into a draft, holds and band proposals."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from billing.assessment import Assessment, Conditions, assess
from billing.inputs.market import current_market
from billing.inputs.particulars import particulars
from billing.inputs.records import Records, Row
from billing.models import (
    BandProposal,
    BillingSettings,
    BillingState,
    Component,
    Hold,
    Invoice,
    InvoiceBasis,
    InvoiceLine,
)
from billing.rating.difference import Difference, document_totals
from billing.rating.outlook import next_advances
from billing.warnings import draft_warnings
from contracts.changes import lock_customer
from contracts.models import Supplier
from core.audit import Actor, actor_id, record
from core.errors import Refused
from core.money import ZERO
from core.sql import CompiledQuery, insert_rows

_COMPONENT_ORDER = {component: position for position, component in enumerate(Component.values)}
_DETAIL_ORDER = {"off_peak": 1}
# Drafts that agree in these are the same to whoever reviewed one.
_REVIEWED = ("supply_id", "component", "detail", "start_date", "end_date", "quantity", "amount", "vat_rate")
_DRAFT = CompiledQuery(
    lambda customer_id: Invoice.objects.drafts().filter(customer_id=customer_id, kind=Invoice.Kind.INVOICE).values("id")
)


def current_conditions(run_token: UUID | None = None) -> Conditions:
    return Conditions(current_market(run_token), BillingSettings.load(), timezone.localdate())


@transaction.atomic
def draft_customer(customer_id: int, month: date, *, by: Actor, conditions: Conditions | None = None) -> Invoice | None:
    """Bring the customer's draft up to date through `month`. None if there is nothing to invoice.

    A draft that comes out the same keeps its id; any other is a new row, so an id names amounts that were reviewed.
    """
    lock_customer(customer_id)
    conditions = conditions or current_conditions()
    assessment = assess(customer_id, month, conditions)
    _store_holds(customer_id, assessment)
    _store_band_proposals(assessment)
    state: dict[str, Any] = {"month": month, "stamp": assessment.stamp, "issued_count": assessment.documents.count}
    old = next((Invoice.objects.get(pk=row["id"]) for row in _DRAFT(customer_id)), None)
    draft = None
    if any(difference.amount for difference in assessment.differences):
        draft = _store_draft(assessment, conditions, old, by)
    else:
        if old:
            old.delete()
        # A difference in quantity alone is not worth an invoice: its months stay open until the next one.
        if not assessment.differences:
            state["progress"] = assessment.progress
    BillingState.objects.bulk_create(
        [BillingState(customer_id=customer_id, **state)],
        update_conflicts=True,
        unique_fields=["customer"],
        update_fields=list(state),
    )
    return draft


@transaction.atomic
def discard_draft(draft: Invoice, *, by: Actor) -> None:
    lock_customer(draft.customer_id)
    if not Invoice.objects.drafts().filter(pk=draft.pk).exists():
        raise Refused(_("This draft has been issued or replaced in the meantime."))
    record(gettext_noop("Discarded a draft"), draft, by=by, customer_number=draft.customer.number)
    Invoice.objects.filter(pk=draft.pk).delete()
    BillingState.objects.filter(pk=draft.customer_id).update(stamp="")


def build_lines(records: Records, differences: Iterable[Difference]) -> list[InvoiceLine]:
    """Unsaved lines, for a preview."""
    return [InvoiceLine(**row) for row in line_rows(records, differences)]


def line_rows(records: Records, differences: Iterable[Difference]) -> list[Row]:
    """The columns of each line, in the order of the document: by connection, then by component and date."""
    eans = {row["id"]: row["connection__ean"] for row in records.supplies}

    def order(difference: Difference) -> tuple[Any, ...]:
        line = difference.owed
        detail = int(line.detail) if line.detail.isdigit() else _DETAIL_ORDER.get(line.detail, 0)
        place = (line.supply_id is None, eans.get(line.supply_id, ""), line.supply_id or 0)
        return *place, _COMPONENT_ORDER[line.component], line.period.start, detail, line.detail, line.vat

    rows = []
    for position, difference in enumerate(sorted(differences, key=order), 1):
        owed, invoiced = difference
        rows.append(
            {
                "position": position,
                "contract_id": owed.contract_id,
                "supply_id": owed.supply_id,
                "ean": eans.get(owed.supply_id, ""),
                "component": owed.component,
                "detail": owed.detail,
                "start_date": owed.period.start,
                "end_date": owed.period.last,
                "quantity": difference.quantity,
                "unit": owed.unit,
                "unit_price": owed.unit_price,
                "amount": difference.amount,
                "vat_rate": owed.vat.percent,
                "vat_category": owed.vat.category,
                "is_estimated": owed.estimated,
                "facts": owed.facts,
                "corrects_id": invoiced.line_id if invoiced else None,
                "billed_quantity": invoiced.line.quantity if invoiced else ZERO,
                "billed_amount": invoiced.line.amount if invoiced else ZERO,
                "charge_id": owed.facts.get("charge_id"),
            }
        )
    return rows


def save_draft(draft: Invoice, lines: Sequence[Row]) -> None:
    """Fill in what follows from the lines, and store both."""
    draft.net, draft.vat, _by_rate = document_totals((line["amount"], line["vat_rate"]) for line in lines)
    draft.total = draft.net + draft.vat
    draft.start_date = min(line["start_date"] for line in lines)
    draft.end_date = max(line["end_date"] for line in lines)
    draft.save()
    insert_rows(InvoiceLine, [{**line, "invoice_id": draft.pk} for line in lines])


def _store_draft(assessment: Assessment, conditions: Conditions, old: Invoice | None, by: Actor) -> Invoice:
    records, lines = assessment.records, line_rows(assessment.records, assessment.differences)
    draft = Invoice(customer_id=records.customer["id"], month=assessment.month, drafted_by_id=actor_id(by))
    if old and old.month == draft.month and _amounts(old.lines.values(*_REVIEWED)) == _amounts(lines):
        draft = old
        old.lines.all().delete()
        InvoiceBasis.objects.filter(invoice=old).delete()
    elif old:
        old.delete()
    owed = [difference.owed for difference in assessment.differences]
    advances = next_advances(assessment.snapshot.account, conditions.market.market, owed, assessment.snapshot.until)
    draft.particulars = particulars(records, Supplier.load(), owed, advances)
    draft.warnings = list(draft_warnings(assessment, conditions))
    save_draft(draft, lines)
    InvoiceBasis.objects.create(
        invoice=draft,
        snapshot=assessment.snapshot.pack(),
        stamp=assessment.stamp,
        issued_count=assessment.documents.count,
        progress=assessment.progress,
    )
    return draft


def _amounts(lines: Iterable[Mapping[str, Any]]) -> list[list[object]]:
    return [[line[column] for column in _REVIEWED] for line in lines]


def _store_holds(customer_id: int, assessment: Assessment) -> None:
    holds = assessment.rating.holds
    held = [hold.supply_id for hold in holds if hold.supply_id]
    # A run for an earlier month knows nothing of the holds after it.
    Hold.objects.filter(Q(month__lte=assessment.month) | Q(supply_id__in=held), customer_id=customer_id).delete()
    Hold.objects.bulk_create(
        Hold(
            customer_id=customer_id,
            contract_id=hold.contract_id,
            supply_id=hold.supply_id,
            month=hold.month,
            reason=hold.reason,
            details=hold.details,
        )
        for hold in holds
    )


def _store_band_proposals(assessment: Assessment) -> None:
    for band in assessment.rating.bands:
        which: dict[str, Any] = {
            "contract_id": band.contract_id,
            "commodity": band.commodity,
            "year": band.period.start.year,
        }
        if band.mode == "propose" and (line := band.line):
            figures = {
                "quantity": line.quantity,
                "unit_price": line.unit_price,
                "amount": line.amount,
                "facts": line.facts,
            }
            BandProposal.objects.update_or_create(**which, defaults=figures)
        else:
            BandProposal.objects.filter(**which).delete()
