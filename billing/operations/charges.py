"""Amounts that staff decide on: manual lines, termination fees and the volume band."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from billing.models import BandProposal, BillingState, Charge, Component, Invoice
from billing.models.invoices import Unit
from billing.operations.drafting import draft_customer
from contracts.changes import lock_customer
from contracts.models import Contract, Customer, Supply
from core.audit import Actor, actor_id, record
from core.errors import Refused
from core.money import cents
from core.periods import Period, month_start
from market.models import Commodity, VatRate

LARGEST_CHARGE = Decimal(10**9)


@transaction.atomic
def add_charge(
    customer: Customer,
    *,
    amount: Decimal,
    description: str,
    reason: str,
    by: Actor,
    component: str = Component.MANUAL,
    day: date | None = None,
    vat_rate: Decimal | None = None,
    contract: Contract | None = None,
    supply: Supply | None = None,
    workings: Mapping[str, object] | None = None,
) -> Charge:
    """A manual line or termination fee, excluding VAT; negative is a credit.

    The invoice shows `description` and `workings`, and the audit trail keeps `reason`.
    """
    day, contract = day or timezone.localdate(), supply.contract if supply else contract
    faults = [
        (
            component not in (Component.MANUAL, Component.TERMINATION),
            _("Only a manual line or a termination fee can be added."),
        ),
        (
            not amount.is_finite() or not 0 < abs(amount) < LARGEST_CHARGE or amount != cents(amount),
            _("Give an amount in whole cents, other than zero."),
        ),
        (not 0 < len(description.strip()) <= 200, _("Give a description of at most 200 characters.")),
        (not reason.strip(), _("Give a reason.")),
        (vat_rate and not VatRate.objects.filter(percent=vat_rate).exists(), _("That is not a known VAT rate.")),
        (contract and contract.customer_id != customer.pk, _("That does not belong to this customer.")),
    ]
    if reasons := [message for is_fault, message in faults if is_fault]:
        raise Refused(*reasons)
    charge = Charge(
        customer=customer,
        contract=contract,
        supply=supply,
        component=component,
        description=description.strip(),
        reason=reason,
        start_date=day,
        end_date=day,
        quantity=Decimal(1).copy_sign(amount),
        unit=Unit.EACH,
        unit_price=abs(amount),
        amount=amount,
        vat_rate=_vat_rate(day) if vat_rate is None else vat_rate,
        facts={"workings": workings} if workings else {},
    )
    return _store(charge, by)


@transaction.atomic
def withdraw_charge(charge: Charge, *, reason: str, by: Actor) -> None:
    lock_customer(charge.customer_id)
    if invoice := Invoice.objects.standing().filter(lines__charge=charge).first():
        raise Refused(
            _("This is on invoice %(number)s. Credit that invoice, or add the opposite amount.") % {"number": invoice}
        )
    Charge.objects.filter(pk=charge.pk).update(is_withdrawn=True)
    BandProposal.objects.filter(charge=charge).update(status=BandProposal.Status.WAIVED)
    record(gettext_noop("Withdrew a charge"), charge, by=by, reason=reason, customer_number=charge.customer.number)


def charge_band(proposal: BandProposal, *, by: Actor, reason: str = "") -> Charge:
    """Charge the amount that was proposed, provided that today's data still gives it."""
    contract = proposal.contract
    period = contract.period.overlap(Period.year(proposal.year)) or Period.year(proposal.year)
    with transaction.atomic():
        lock_customer(contract.customer_id)
        last_rated = BillingState.objects.filter(pk=contract.customer_id).values_list("month", flat=True).first()
        draft_customer(contract.customer_id, max(last_rated or date.min, month_start(period.last)), by=by)
        current = _open_proposal(proposal).filter(amount=proposal.amount).first()
        if current:
            charge = Charge(
                customer=contract.customer,
                contract=contract,
                component=Component.VOLUME_BAND,
                reason=reason,
                start_date=period.start,
                end_date=period.last,
                quantity=current.quantity,
                unit=Unit.NM3 if current.commodity == Commodity.GAS else Unit.KWH,
                unit_price=current.unit_price,
                amount=current.amount,
                vat_rate=_vat_rate(period.last),
                facts=current.facts,
            )
            _open_proposal(proposal).update(status=BandProposal.Status.CHARGED, charge=_store(charge, by))
            return charge
    raise Refused(_("This proposal has changed or has already been decided. Look at it again."))


@transaction.atomic
def waive_band(proposal: BandProposal, *, reason: str, by: Actor) -> None:
    customer = proposal.contract.customer
    lock_customer(customer.pk)
    if not _open_proposal(proposal).update(status=BandProposal.Status.WAIVED):
        raise Refused(_("This proposal has changed or has already been decided. Look at it again."))
    record(gettext_noop("Waived the volume band"), proposal, by=by, reason=reason, customer_number=customer.number)


def _open_proposal(proposal: BandProposal) -> QuerySet[BandProposal]:
    return BandProposal.objects.filter(pk=proposal.pk, status=BandProposal.Status.PROPOSED)


def _vat_rate(day: date) -> Decimal:
    if (rate := VatRate.objects.filter(valid_from__lte=day).last()) is None:
        raise Refused(_("There is no VAT rate for %(date)s. Add it.") % {"date": day})
    return Decimal(rate.percent)


def _store(charge: Charge, by: Actor) -> Charge:
    lock_customer(charge.customer_id)
    charge.created_by_id = actor_id(by)
    charge.save()
    record(
        gettext_noop("Added a charge"),
        charge,
        by=by,
        reason=charge.reason,
        customer_number=charge.customer.number,
        changes={"amount": charge.amount},
    )
    return charge
