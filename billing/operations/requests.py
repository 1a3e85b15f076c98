from collections.abc import Mapping

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from billing.models import CustomerRequest, Invoice, InvoiceLine
from contracts.models import Contract, Customer, Supply
from core.audit import Actor, actor_id, record
from core.errors import Refused

LONGEST_MESSAGE = 4000


@transaction.atomic
def open_request(
    customer: Customer,
    *,
    kind: str,
    by: Actor,
    message: str = "",
    details: Mapping[str, object] | None = None,
    contract: Contract | None = None,
    supply: Supply | None = None,
    invoice: Invoice | None = None,
    line: InvoiceLine | None = None,
) -> CustomerRequest:
    invoice = line.invoice if line else invoice
    contract = supply.contract if supply else contract
    if any(owned and owned.customer_id != customer.pk for owned in (contract, invoice)) or (
        invoice and not invoice.is_issued
    ):
        raise Refused(_("That does not belong to this customer."))
    if len(message) > LONGEST_MESSAGE:
        raise Refused(_("A message can have at most %(count)s characters.") % {"count": LONGEST_MESSAGE})
    request = CustomerRequest.objects.create(
        customer=customer,
        kind=kind,
        contract=contract,
        supply=supply,
        invoice=invoice,
        line=line,
        message=message,
        details=dict(details or {}),
        created_by_id=actor_id(by),
    )
    record(gettext_noop("Opened a request"), request, by=by, customer_number=customer.number)
    return request


@transaction.atomic
def close_request(request: CustomerRequest, *, answer: str, by: Actor, declined: bool = False) -> None:
    closed = CustomerRequest.objects.filter(pk=request.pk, status=CustomerRequest.Status.OPEN).update(
        status=CustomerRequest.Status.DECLINED if declined else CustomerRequest.Status.DONE,
        answer=answer,
        closed_at=timezone.now(),
        closed_by_id=actor_id(by),
    )
    if not closed:
        raise Refused(_("This request has already been dealt with."))
    request.refresh_from_db()
    record(gettext_noop("Closed a request"), request, by=by, reason=answer, customer_number=request.customer.number)
