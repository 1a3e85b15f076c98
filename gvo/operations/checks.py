"""What a registry movement must say, whether it comes from a file or a form."""

import re
from collections.abc import Iterator

from django.utils.translation import gettext as _

from contracts.models import Supply
from gvo.models import Movement, Technology
from gvo.models.ledger import LOT_KINDS

Kind = Movement.Kind
MAX_QUANTITY = 100_000_000
MAX_PRICE = 1_000
YEARS = range(2000, 2100)


def movement_faults(movement: Movement) -> Iterator[str]:
    if not movement.reference:
        yield _("The registry reference is missing.")
    if not 0 < movement.quantity <= MAX_QUANTITY:
        yield _("The quantity is a whole number of MWh from 1 to %(limit)s.") % {"limit": MAX_QUANTITY}
    days = (movement.date, movement.production_month)
    if any(
        year not in YEARS for year in (*(day.year for day in days if day), movement.delivery_year) if year is not None
    ):
        yield _("A year lies between 2000 and 2099.")
    if movement.country and not re.fullmatch("[A-Z]{2}", movement.country):
        yield _("A country is a code of two letters, such as NL.")
    if movement.price is not None and not 0 <= movement.price <= MAX_PRICE:
        yield _("The price lies between 0 and %(limit)s €/MWh.") % {"limit": MAX_PRICE}
    yield from _faults_of_its_kind(movement)


def _faults_of_its_kind(movement: Movement) -> Iterator[str]:
    kind = movement.kind
    if kind in LOT_KINDS and not (movement.technology in Technology and movement.country and movement.production_month):
        yield _("GvOs that come in need a technology, a country and a production month.")
    if kind == Kind.OWN_USE and not movement.production_month:
        yield _("Own use needs a production month.")
    if kind == Kind.CANCELLED and movement.customer_id and not movement.delivery_year:
        yield _("A cancellation needs the delivery year that it covers.")
    if kind == Kind.SOLD and movement.price is None:
        yield _("A sale needs its price.")
    if kind == Kind.TRANSFERRED and movement.customer_id == movement.from_customer_id:
        yield _("A transfer goes from one account to another.")
    if kind != Kind.TRANSFERRED and movement.from_customer_id:
        yield _("Only a transfer comes from another customer.")
    if kind in (Kind.ISSUED, Kind.OWN_USE) and movement.customer and movement.ean:
        supplied_to = set(Supply.objects.filter(connection__ean=movement.ean).values_list("contract__customer_id"))
        if supplied_to and (movement.customer_id,) not in supplied_to:
            yield _("Connection %(ean)s is not one of customer %(customer)s.") % {
                "ean": movement.ean,
                "customer": movement.customer.number,
            }
