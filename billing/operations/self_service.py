"""What customers do by themselves. Each also leaves a request, so that staff see it."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

from django.db import transaction
from django.db.models import QuerySet
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from billing.models import CustomerRequest
from billing.operations.requests import open_request
from billing.pricing import Pricer
from billing.rating.holds import Missing
from contracts.changes import lock_customer
from contracts.models import Contract, Supply, SupplySettings
from contracts.operations.supplies import set_advance
from contracts.queries.notice import term_end_on
from contracts.versions import in_force
from core.audit import Actor
from core.errors import Refused
from core.formats import euro
from core.money import ZERO, rounded
from core.periods import add_months
from metering.models import Reading, Register
from metering.operations.readings import submit_readings

# As shares of the expected cost. A customer who wants to go beyond them asks staff.
LOWEST_ADVANCE, HIGHEST_ADVANCE = Decimal("0.8"), Decimal(2)
# So that there is a range to choose from even where next to nothing is expected.
_LEAST_UPPER_BOUND = Decimal(50)


def settings_on(supply: Supply, day: date) -> SupplySettings:
    return in_force(list(supply.settings.all()), day)


@dataclass(frozen=True)
class AdvanceRange:
    valid_from: date
    current: Decimal
    advised: Decimal
    lowest: Decimal
    highest: Decimal


def advance_range(supply: Supply, *, today: date) -> AdvanceRange | None:
    """None if next month has no advance, or no cost can be expected for it."""
    valid_from = add_months(max(today, add_months(supply.start_date, -1)), 1)
    day = max(valid_from, supply.start_date)
    if day in supply.period and settings_on(supply, day).metering == SupplySettings.Metering.YEARLY:
        pricer = Pricer(supply.contract.customer_id, supply_ids=[supply.pk])
        with suppress(Missing):
            advised = max(rounded(sum(pricer.expected_year(supply.pk, day).values(), ZERO) / 12, 0), ZERO)
            lowest = (advised * LOWEST_ADVANCE).to_integral_value(ROUND_CEILING)
            highest = max((advised * HIGHEST_ADVANCE).to_integral_value(ROUND_FLOOR), _LEAST_UPPER_BOUND)
            return AdvanceRange(valid_from, pricer.advance(supply.pk, day), advised, lowest, highest)
    return None


@transaction.atomic
def change_advance(*, supply: Supply, amount: Decimal, today: date, by: Actor) -> CustomerRequest:
    allowed = advance_range(supply, today=today)
    if allowed is None:
        raise Refused(_("The advance of this connection cannot be changed here."))
    if not allowed.lowest <= amount <= allowed.highest:
        bounds = {"lowest": euro(allowed.lowest, 0), "highest": euro(allowed.highest, 0)}
        raise Refused(_("Choose an amount from %(lowest)s to %(highest)s.") % bounds)
    set_advance(supply=supply, valid_from=allowed.valid_from, amount=amount, by=by)
    details = {"amount": amount, "valid_from": allowed.valid_from}
    kind = CustomerRequest.Kind.ADVANCE
    return open_request(supply.contract.customer, kind=kind, supply=supply, details=details, by=by)


def own_readings(supplies: QuerySet[Supply]) -> QuerySet[Reading]:
    """The readings on the days of these few supplies. The one on the day after the last closes a supply."""
    readings = Reading.objects.none()
    for supply in supplies:
        readings |= Reading.objects.filter(
            connection=supply.connection_id, is_current=True, date__range=(supply.period.start, supply.period.end)
        )
    return readings


def registers_to_read(supply: Supply, *, today: date) -> list[Register]:
    """Those that the meter was last read on, or else those that the settings imply. None with telemetry."""
    settings = settings_on(supply, today)
    if settings.metering == SupplySettings.Metering.TELEMETRY or supply.start_date > today:
        return []
    if supply.connection.is_gas:
        return [Register.GAS]
    last = own_readings(Supply.objects.filter(pk=supply.pk)).order_by("date", "register").last()
    is_double = not last.register.endswith("single") if last else settings.registers == SupplySettings.Registers.DOUBLE
    feeds_in = supply.feed_in_since is not None and not settings.runs_backwards
    return [
        Register(f"{direction}_{part}")
        for direction in (("offtake", "feed_in") if feeds_in else ("offtake",))
        for part in (("normal", "off_peak") if is_double else ("single",))
    ]


@transaction.atomic
def submit_reading(
    *, supply: Supply, day: date, positions: Mapping[str, Decimal], confirmed: bool, today: date, by: Actor
) -> CustomerRequest:
    """A customer adds a newer reading. Only staff revise one, since that can change what was invoiced."""
    if set(positions) != set(registers_to_read(supply, today=today)):
        raise Refused(_("Give a reading for each register of this meter."))
    if not supply.period.start <= day <= supply.period.end:
        raise Refused(_("You were not supplied on this connection on that day."))
    if Reading.objects.filter(connection=supply.connection, is_current=True, is_estimate=False, date__gte=day).exists():
        raise Refused(_("We already have a reading for that day or a later one. If it is wrong, please write to us."))
    submit_readings(connection=supply.connection, date=day, positions=positions, by=by, confirmed=confirmed)
    details = {"date": day, **positions}
    kind = CustomerRequest.Kind.READING
    return open_request(supply.contract.customer, kind=kind, supply=supply, details=details, by=by)


def open_notice(contract: Contract) -> CustomerRequest | None:
    return contract.requests.filter(kind=CustomerRequest.Kind.NOTICE, status=CustomerRequest.Status.OPEN).first()


def check_notice(contract: Contract, *, last_day: date, today: date) -> None:
    if contract.notice_date or open_notice(contract):
        raise Refused(_("We have already received your notice for this contract."))
    latest = max(term_end_on(contract, today), today)
    if not today <= last_day <= latest:
        raise Refused(_("Choose a day from today through %(date)s.") % {"date": date_format(latest, "j F Y")})


@transaction.atomic
def request_notice(*, contract: Contract, last_day: date, message: str, today: date, by: Actor) -> CustomerRequest:
    """Staff enter the notice, with the day of this request as the day on which it came in."""
    lock_customer(contract.customer_id)
    check_notice(contract, last_day=last_day, today=today)
    details = {"notice_date": today, "last_day": last_day}
    kind = CustomerRequest.Kind.NOTICE
    return open_request(contract.customer, kind=kind, contract=contract, message=message, details=details, by=by)
