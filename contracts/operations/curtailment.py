from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from contracts.changes import lock_customer
from contracts.models import Curtailment, Supply
from core.audit import Actor, record
from core.errors import Refused
from core.periods import DAY


@transaction.atomic
def agree_curtailment(
    *,
    supply: Supply,
    market: str,
    start_date: date,
    by: Actor,
    strike_price: Decimal | None = None,
    consent_date: date | None = None,
    reference: str = "",
) -> Curtailment:
    """The agreement before it on the same market ends the day before; one from the same day is replaced."""
    customer = supply.contract.customer
    lock_customer(customer.pk)
    if supply.connection.is_gas or supply.feed_in_since is None:
        raise Refused(_("Only a connection that feeds in electricity can be curtailed."))
    if start_date not in supply.period:
        raise Refused(_("The first day lies outside the days of supply."))
    agreement = Curtailment(
        supply=supply,
        market=market,
        start_date=start_date,
        strike_price=strike_price,
        consent_date=consent_date,
        reference=reference.strip(),
    )
    _check(agreement)
    others = supply.curtailments.filter(market=market)
    if others.filter(start_date__gt=start_date).exists():
        raise Refused(_("A later agreement for this market exists already."))
    before = others.exclude(end_date__lt=start_date)
    old_price = before.values_list("strike_price", flat=True).first()
    before.filter(start_date=start_date).delete()
    before.update(end_date=start_date - DAY)
    agreement.save()
    changes = {"start_date": [None, start_date], "strike_price": [old_price, strike_price]}
    action = gettext_noop("Agreed curtailment")
    record(action, agreement, by=by, reason=reference, customer_number=customer.number, changes=changes)
    return agreement


@transaction.atomic
def end_curtailment(*, agreement: Curtailment, end_date: date, by: Actor, reason: str = "") -> None:
    customer = agreement.supply.contract.customer
    lock_customer(customer.pk)
    agreement.refresh_from_db()
    if agreement.end_date and end_date > agreement.end_date:
        raise Refused(_("This agreement has ended already. Record a new one instead."))
    changes = {"end_date": [agreement.end_date, end_date]}
    agreement.end_date = end_date
    _check(agreement)
    agreement.save(update_fields=["end_date"])
    action = gettext_noop("Ended curtailment")
    record(action, agreement, by=by, reason=reason, customer_number=customer.number, changes=changes)


def _check(agreement: Curtailment) -> None:
    try:
        agreement.full_clean()
    except ValidationError as error:
        raise Refused(*error.messages) from None
