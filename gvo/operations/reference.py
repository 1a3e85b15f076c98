from django.core.exceptions import ValidationError
from django.db import transaction
from django.forms import model_to_dict
from django.utils.translation import gettext_noop

from core.audit import Actor, record
from core.errors import Refused
from gvo.models import EmissionFactor, GvoSettings


@transaction.atomic
def save_reference(*, row: EmissionFactor | GvoSettings, by: Actor) -> None:
    stored = type(row).objects.filter(pk=row.pk).first()
    row._state.adding = stored is None
    try:
        row.full_clean()
    except ValidationError as error:
        raise Refused(*error.messages) from None
    before = model_to_dict(stored) if stored else {}
    row.save()
    changes = {name: [before.get(name), new] for name, new in model_to_dict(row).items() if before.get(name) != new}
    record(gettext_noop("Changed GvO reference data"), row, by=by, changes=changes)


@transaction.atomic
def remove_emission_factor(*, factor: EmissionFactor, by: Actor) -> None:
    changes = {"kg_per_mwh": [factor.kg_per_mwh, None]}
    record(gettext_noop("Removed an emission factor"), factor, by=by, changes=changes)
    factor.delete()
