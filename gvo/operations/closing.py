"""Closing a year: first its settlement, and once that is issued its certificate."""

from dataclasses import dataclass, field
from datetime import date

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext_noop

from billing.inputs.market import LoadedMarket
from billing.models import Invoice
from billing.operations.drafting import current_conditions
from billing.operations.gvo_settlement import discard_gvo_drafts, draft_gvo_settlement
from billing.operations.issuing import issue_draft, refreshed
from contracts.changes import lock_customer
from contracts.models import Customer
from core.audit import Actor, record
from core.errors import Refused
from gvo.document.mail import mail_certificate
from gvo.models import Certificate
from gvo.operations.ledger import lock_ledger
from gvo.particulars import certificate_particulars
from gvo.queries.position import Position, settlements, year_position
from gvo.signals import year_certified


@dataclass
class Closing:
    """How far a year got. It is closed if it has a certificate."""

    # Issued just now, or still a draft.
    settlement: Invoice | None = None
    certificate: Certificate | None = None
    was_closed: bool = False
    # Why it cannot close, or why its draft was not issued.
    reasons: list[str] = field(default_factory=list)


def close_year(
    *, customer: Customer, year: int, issue: bool, by: Actor, today: date, market: LoadedMarket | None = None
) -> Closing:
    """Without `issue` it goes no further than a draft, and certifies nothing. Closing a closed year changes nothing."""
    with transaction.atomic():
        position = _locked_position(customer, year, today, market)
        if position.is_closed:
            return Closing(certificate=position.certificate, was_closed=True)
        if position.obstacles or position.is_settled:
            discard_gvo_drafts(customer, year)
            can_certify = issue and not position.obstacles
            return Closing(certificate=_certify(position, by) if can_certify else None, reasons=position.obstacles)
        # A draft that still holds is kept, since someone may be reviewing it.
        draft = position.draft and refreshed(position.draft, current_conditions())
        draft = draft or draft_gvo_settlement(customer, position.closing, by=by)
    if not issue or draft is None:
        return Closing(settlement=draft)
    try:
        settlement = issue_draft(draft, by=by)
    except Refused as refusal:
        return Closing(settlement=Invoice.objects.filter(pk=draft.pk).first(), reasons=refusal.reasons)
    return Closing(settlement, certify_if_settled(customer=customer, year=year, by=by, today=today, market=market))


@transaction.atomic
def certify_if_settled(
    *, customer: Customer, year: int, by: Actor, today: date, market: LoadedMarket | None = None
) -> Certificate | None:
    """The certificate that holds, made now if the year lacks nothing else."""
    position = _locked_position(customer, year, today, market)
    if position.is_closed:
        return position.certificate
    return _certify(position, by) if not position.obstacles and position.is_settled else None


@transaction.atomic
def review_year(*, customer: Customer, year: int, today: date, market: LoadedMarket | None = None) -> Position:
    """Note on the certificate whether its year is open again, for the lists that go by that."""
    return _locked_position(customer, year, today, market)


def _locked_position(customer: Customer, year: int, today: date, market: LoadedMarket | None) -> Position:
    lock_ledger()
    lock_customer(customer.pk)
    position = year_position(Customer.objects.get(pk=customer.pk), year, today=today, market=market)
    if (certificate := position.certificate) and position.is_closed == (certificate.reopened_at is not None):
        certificate.reopened_at = None if position.is_closed else timezone.now()
        certificate.save(update_fields=["reopened_at"])
        if certificate.reopened_at:
            record(gettext_noop("Reopened a GvO year"), certificate, by=None, customer_number=customer.number)
    return position


def _certify(position: Position, by: Actor) -> Certificate:
    customer, year = position.customer, position.year
    certificate = Certificate.objects.create(
        customer=customer,
        year=year,
        number=f"GC-{year}-{Certificate.objects.filter(year=year).count() + 1:05}",
        supersedes=position.certificate,
        settlement=settlements(customer.pk, year).standing().order_by("sequence").last(),
        basis=position.basis,
        particulars=certificate_particulars(position),
    )
    certificate.refresh_from_db()
    record(gettext_noop("Closed a GvO year"), certificate, by=by, customer_number=customer.number)
    transaction.on_commit(lambda: year_certified.send_robust(Certificate, certificate_id=certificate.pk))
    mail_certificate(certificate)
    return certificate
