"""Meter readings: delivered in bulk, submitted by one person, or estimated."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from contracts.models import Connection
from core.audit import Actor, record
from core.batches import batches
from core.errors import Refused
from core.findings import lapse, open_findings, raise_findings
from core.import_log import BY_HAND, lock_imports, logged_import
from core.models import Finding, Import
from core.money import rounded
from core.revisions import Revisions, delivered
from metering.models import Meter, Reading, Register
from metering.plausibility import History, histories

READINGS = Revisions(
    Reading, key=("connection_id", "register", "date", "is_closing"), value=("position", "is_estimate", "rolled_over")
)
_CODES = (Finding.Code.FALLING_READING, Finding.Code.UNUSUAL_READING)


class Implausible(Refused):
    """The reading is far above what was expected. It is stored if it is submitted again as confirmed."""


def reading_fault(reading: Reading) -> str:
    if reading.register not in Register.values or (reading.register == Register.GAS) != reading.connection.is_gas:
        return _("Connection %(ean)s has no register %(register)s.") % {
            "ean": reading.connection.ean,
            "register": reading.register,
        }
    position = Decimal(reading.position)
    if not (position.is_finite() and 0 <= position < 10**12 and rounded(position, 3) == position):
        return _("A reading is not negative, and has at most 12 digits and 3 decimals.")
    return ""


@transaction.atomic
def store_readings(*, readings: Iterable[Reading], origin: Import) -> set[int]:
    """`readings` are unsaved rows. Odd ones become findings. Gives the connections for which anything changed."""
    readings = list(readings)
    if faults := [fault for reading in readings if (fault := reading_fault(reading))]:
        raise Refused(*dict.fromkeys(faults))
    for reading in readings:
        origin.cover(reading.date, reading.date)
    changed = [
        new
        for new, _old in READINGS.store(_without_needless_estimates(readings, origin), origin, adjust=_keep_rollover)
    ]
    review_readings({reading.connection for reading in changed}, origin)
    for reading in changed:
        if reading.rolled_over:
            _check_rollover(reading)
    return {reading.connection_id for reading in changed}


def _without_needless_estimates(readings: list[Reading], origin: Import) -> list[Reading]:
    """An estimate never replaces a real reading."""
    lock_imports(Import.Kind.READINGS)
    real: set[tuple[object, ...]] = set()
    for batch in batches(reading for reading in readings if reading.is_estimate):
        real.update(map(READINGS.key_of, READINGS.near(batch).filter(is_current=True, is_estimate=False)))
    needed = [reading for reading in readings if not (reading.is_estimate and READINGS.key_of(reading) in real)]
    origin.unchanged += len(readings) - len(needed)
    return needed


def _keep_rollover(new: Reading, old: Reading) -> None:
    if new.position == old.position:
        new.rolled_over |= old.rolled_over


def _check_rollover(reading: Reading) -> None:
    meter = History([], list(Meter.objects.filter(connection=reading.connection)), []).meter_of(reading)
    if not (meter and meter.digits):
        raise Refused(
            _("A rollover of %(ean)s on %(date)s needs the meter's number of digits.")
            % {"ean": reading.connection.ean, "date": reading.date}
        )


def review_readings(connections: Iterable[Connection], origin: Import) -> None:
    """Raise a finding for each reading that does not fit, and let those lapse that now do."""
    for batch in batches(connections):
        known = histories(connection.pk for connection in batch)
        doubts = [doubt for one in batch for _before, _after, doubt in known[one.pk].doubts(one.ean)]
        standing = {(doubt.ean, doubt.first_date, doubt.parameters["value"]) for doubt in doubts}
        earlier = open_findings().filter(code__in=_CODES, ean__in=[connection.ean for connection in batch])
        gone = [old.pk for old in earlier if (old.ean, old.first_date, old.parameters["value"]) not in standing]
        lapse(Finding.objects.filter(pk__in=gone))
        raise_findings(doubts, origin)


def submit_readings(
    *, connection: Connection, date: date, positions: Mapping[str, Decimal], by: Actor, confirmed: bool = False
) -> list[Reading]:
    """One day's positions by register, from a person or the API. Gives the readings that count afterwards.

    A falling position is refused. An unusually high one raises `Implausible` unless it is `confirmed`.
    """
    if date > timezone.localdate():
        raise Refused(_("A reading cannot be dated in the future."))
    if not positions:
        raise Refused(_("Give at least one reading."))
    with logged_import(kind=Import.Kind.READINGS, file_name=BY_HAND, by=by) as entry:
        store_readings(readings=_readings(connection, date, positions), origin=entry)
        history = histories([connection.pk])[connection.pk]
        own = [reading for reading in history.readings if reading.date == date and reading.register in positions]
        for reading in own:
            if (meter := history.meter_of(reading)) and meter.digits and reading.position >= 10**meter.digits:
                raise Refused(_("This meter has only %(digits)s digits.") % {"digits": meter.digits})
        reasons: dict[str, list[str]] = {code: [] for code in _CODES}
        for before, after, doubt in history.doubts(connection.ean):
            if after in own or (before in own and doubt.code == Finding.Code.FALLING_READING):
                reasons[doubt.code].append(f"{after.get_register_display()}: {doubt.message}")
        if reasons[Finding.Code.FALLING_READING]:
            raise Refused(*reasons[Finding.Code.FALLING_READING])
        if reasons[Finding.Code.UNUSUAL_READING] and not confirmed:
            raise Implausible(*reasons[Finding.Code.UNUSUAL_READING])
    return own


def enter_reading(*, reading: Reading, by: Actor) -> None:
    """For staff: whatever is odd about it becomes a finding, as in a file."""
    with logged_import(kind=Import.Kind.READINGS, file_name=BY_HAND, by=by) as entry:
        store_readings(readings=[reading], origin=entry)


def accept_estimate(
    *, connection: Connection, date: date, positions: Mapping[str, Decimal], by: Actor, reason: str = ""
) -> None:
    """Store estimated positions by register. A real reading for that day replaces them, and is never replaced."""
    with logged_import(kind=Import.Kind.READINGS, file_name=gettext_noop("Estimate"), by=by) as entry:
        store_readings(readings=_readings(connection, date, positions, is_estimate=True), origin=entry)
        if not entry.new and not entry.revised:
            raise Refused(_("There is a reading for that day already."))
        changes = {"date": date, **positions}
        record(gettext_noop("Accepted an estimated reading"), connection, by=by, reason=reason, changes=changes)


def mark_rollover(*, reading: Reading, by: Actor, reason: str = "") -> None:
    """The register passed its highest position since the reading before. Withdrawing this entry takes that back."""
    with logged_import(kind=Import.Kind.READINGS, file_name=gettext_noop("Rollover"), by=by) as entry:
        history = histories([reading.connection_id])[reading.connection_id]
        falls = history.doubts(reading.connection.ean)
        if not any(after == reading and after.position < before.position for before, after, _doubt in falls):
            raise Refused(_("This reading is not lower than the one before it, so it is no rollover."))
        marked = Reading(
            connection=reading.connection,
            register=reading.register,
            date=reading.date,
            position=reading.position,
            is_closing=reading.is_closing,
            rolled_over=True,
        )
        store_readings(readings=[marked], origin=entry)
        record(gettext_noop("Marked a rollover"), marked, by=by, reason=reason)


def withdraw_readings(entry: Import, withdrawal: Import) -> None:
    READINGS.withdraw(entry, withdrawal)
    for meter in Meter.objects.filter(origin=entry):
        closing = Reading.objects.filter(connection=meter.connection_id, date=meter.installed_date, is_closing=True)
        # Another import may have announced the same exchange.
        if other := delivered(closing).first():
            meter.origin = other.origin
            meter.save()
        else:
            meter.delete()
    touched = Reading.objects.filter(origin=entry).values("connection_id")
    review_readings(Connection.objects.filter(pk__in=touched), withdrawal)


def _readings(connection: Connection, day: date, positions: Mapping[str, Decimal], **flags: bool) -> list[Reading]:
    return [
        Reading(connection=connection, register=register, date=day, position=position, **flags)
        for register, position in positions.items()
    ]
