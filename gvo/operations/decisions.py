"""What staff may decide to let a year close."""

from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from billing.operations.gvo_settlement import discard_gvo_drafts
from contracts.models import Customer, Supply
from core.audit import Actor, record
from core.errors import Refused
from core.formats import volume
from core.money import rounded, to_thousandths
from gvo.models import AcceptedEstimate, WriteOff
from gvo.operations.closing import review_year


@transaction.atomic
def accept_estimate(*, supply: Supply, year: int, offtake: Decimal, reason: str, by: Actor, today: date) -> None:
    """Let `offtake`, in kWh for the whole year, stand in for meter data. It is not invoiced."""
    customer = supply.contract.customer
    position = review_year(customer=customer, year=year, today=today)
    site = next((site for site in position.sites if site.supply_id == supply.pk and site.missing), None)
    if site is None:
        raise Refused(_("This connection needs no estimate for this year."))
    if site.period.end > today:
        raise Refused(_("The year has not ended."))
    if to_thousandths(offtake) < site.measured:
        raise Refused(_("%(volume)s kWh has been measured already.") % {"volume": volume(site.measured, 3)})
    if not reason.strip():
        raise Refused(_("Give a reason."))
    estimate, _is_new = AcceptedEstimate.objects.update_or_create(
        supply=supply, year=year, defaults={"offtake": rounded(offtake, 3), "reason": reason}
    )
    discard_gvo_drafts(customer, year)
    action, changes = gettext_noop("Accepted an estimate for a GvO year"), {"offtake": offtake}
    record(action, estimate, by=by, reason=reason, customer_number=customer.number, changes=changes)


@transaction.atomic
def write_off_surplus(*, customer: Customer, year: int, reason: str, by: Actor, today: date) -> WriteOff:
    """Count as lapsed the surplus that can no longer be sold, because it has left the account."""
    position = review_year(customer=customer, year=year, today=today)
    if not position.is_known or not position.unsellable:
        raise Refused(_("There is no surplus that has left the account unsold."))
    if not reason.strip():
        raise Refused(_("Give a reason."))
    write_off = WriteOff.objects.create(customer=customer, year=year, quantity=position.unsellable, reason=reason)
    record(gettext_noop("Wrote off GvO surplus"), write_off, by=by, reason=reason, customer_number=customer.number)
    return write_off
