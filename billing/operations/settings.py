from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext_noop

from billing.models import BillingSettings
from core.audit import Actor, record
from core.errors import Refused
from core.locks import lock


@transaction.atomic
def save_billing_settings(*, values: Mapping[str, Any], by: Actor) -> BillingSettings:
    lock("billing settings")
    settings = BillingSettings.load()
    changes = {name: [getattr(settings, name), new] for name, new in values.items() if getattr(settings, name) != new}
    for name, value in values.items():
        setattr(settings, name, value)
    try:
        settings.clean_fields()
    except ValidationError as error:
        raise Refused(*error.messages) from error
    if changes:
        settings.save()
        record(gettext_noop("Changed the billing settings"), settings, by=by, changes=changes)
    return settings
