"""Meters: their factor and digits, and exchanging one for the next."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db import transaction
from django.forms import model_to_dict
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from contracts.models import Connection
from core.audit import Actor, record
from core.errors import Refused
from core.import_log import lock_imports, logged_import
from core.models import Import
from metering.models import Meter, Reading
from metering.operations.readings import store_readings


@transaction.atomic
def save_meter(*, meter: Meter, by: Actor, reason: str = "") -> None:
    """Record a meter, or correct its number, factor or digits. The next run corrects what was invoiced with it."""
    lock_imports(Import.Kind.READINGS)
    try:
        meter.full_clean(exclude=["origin"])
    except ValidationError as error:
        raise Refused(*error.messages) from error
    stored = Meter.objects.filter(pk=meter.pk).first()
    if stored and stored.installed_date != meter.installed_date and is_from_exchange(stored):
        raise Refused(_("This meter came with an exchange. Withdraw that in the import log to change its date."))
    before = model_to_dict(stored) if stored else {}
    meter.save()
    changes = {name: [before.get(name), new] for name, new in model_to_dict(meter).items() if before.get(name) != new}
    record(gettext_noop("Recorded a meter"), meter, by=by, reason=reason, changes=changes)


@transaction.atomic
def remove_meter(*, meter: Meter, by: Actor) -> None:
    lock_imports(Import.Kind.READINGS)
    if is_from_exchange(meter):
        raise Refused(_("This meter came with an exchange. Withdraw that in the import log to remove it."))
    record(gettext_noop("Removed a meter"), meter, by=by)
    meter.delete()


def is_from_exchange(meter: Meter) -> bool:
    return meter.connection.readings.filter(date=meter.installed_date, is_closing=True, is_current=True).exists()


def exchange_meter(
    *,
    connection: Connection,
    date: date,
    closing: Mapping[str, Decimal],
    opening: Mapping[str, Decimal],
    serial: str = "",
    factor: Decimal = Decimal(1),
    digits: int | None = None,
    by: Actor,
) -> Meter:
    """The old meter's last positions and the new one's first, by register. Entering it again corrects it."""
    if not closing or not opening:
        raise Refused(_("An exchange needs the old meter's closing reading and the new meter's opening reading."))
    with logged_import(kind=Import.Kind.READINGS, file_name=gettext_noop("Meter exchange"), by=by) as entry:
        meter = connection.meters.filter(installed_date=date).first()
        meter = meter or Meter(connection=connection, installed_date=date, origin=entry)
        meter.serial, meter.factor, meter.digits = serial, factor, digits
        save_meter(meter=meter, by=by)
        readings = [
            Reading(connection=connection, register=register, date=date, position=position, is_closing=is_closing)
            for is_closing, positions in ((True, closing), (False, opening))
            for register, position in positions.items()
        ]
        store_readings(readings=readings, origin=entry)
    return meter


def announce_meters(*, meters: Iterable[Meter], origin: Import) -> None:
    """Meters that a readings file names with their opening readings. What it leaves out stays as recorded."""
    for given in meters:
        meter = Meter.objects.filter(connection=given.connection, installed_date=given.installed_date).first()
        if meter is None:
            given.origin = origin
            origin.new += 1
            save_meter(meter=given, by=origin.user)
            continue
        before = model_to_dict(meter)
        meter.serial, meter.digits = given.serial or meter.serial, given.digits or meter.digits
        if given.factor not in (1, meter.factor):
            raise Refused(
                _("The meter of %(meter)s is recorded with factor %(factor)s. Change that first.")
                % {"meter": meter, "factor": meter.factor}
            )
        if model_to_dict(meter) != before:
            origin.revised += 1
            save_meter(meter=meter, by=origin.user)
