from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from contracts.dossier.parts import Change, snapshot
from contracts.dossier.rules import terms_faults
from contracts.models import Offer, Product
from contracts.operations.editing import only
from contracts.products import PRICE_FIELDS, offer_covers
from contracts.values import Values, assign, clean_values, editable_fields
from core.audit import Actor, record
from core.errors import Refused


@transaction.atomic
def save_offer(*, offer: Offer | None = None, values: Values, by: Actor) -> Offer:
    stored = Offer.objects.select_for_update().get(pk=offer.pk) if offer else Offer()
    before = snapshot(stored) if offer else None
    assign(stored, clean_values(Offer, only(values, editable_fields(Offer)), complete=not offer))

    faults = list(terms_faults(stored.product, stored))
    if stored.product != Product.FIXED and any(getattr(stored, name) is not None for name in PRICE_FIELDS):
        faults.append(_("Only a fixed-price contract has a list of prices."))
    if not any(offer_covers(stored, registers) for registers in (["single"], ["normal", "off_peak"], ["gas"])):
        faults.append(_("The offer has no tariff for any kind of connection."))
    if stored.end_date and stored.end_date < stored.start_date:
        faults.append(_("The offer ends before it starts."))
    if faults:
        raise Refused(*faults)

    stored.save()
    if changes := Change(stored, before, snapshot(stored)).fields:
        record(gettext_noop("Saved offer"), stored, by=by, changes=changes)
    return stored


@transaction.atomic
def remove_offer(*, offer: Offer, by: Actor) -> None:
    record(gettext_noop("Removed offer"), offer, by=by)
    offer.delete()
