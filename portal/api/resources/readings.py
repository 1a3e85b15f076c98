from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from rest_framework import serializers
from rest_framework.response import Response

from billing.operations.self_service import own_readings, registers_to_read, submit_reading
from contracts.models import Supply
from core.errors import Refused
from core.import_log import lock_imports
from core.models import Import
from metering import models
from portal.api.endpoints import ListEndpoint, WriteEndpoint
from portal.api.fields import Day, Input, Number, Output
from portal.api.paging import PageQuery
from portal.api.scopes import Scope


class Reading(Output):
    """What a register showed at the start of a day."""

    date = serializers.DateField()
    register = serializers.ChoiceField(models.Register.values)
    reading = Number(source="position")
    is_estimated = serializers.BooleanField(source="is_estimate")
    is_closing = serializers.BooleanField(help_text="The last reading of a meter that was removed on this day.")


class StoredReadings(Output):
    readings = Reading(many=True)


class RegisterReadings(Input):
    """Give every register that the meter has."""

    offtake_normal = Number(required=False)
    offtake_off_peak = Number(required=False)
    offtake_single = Number(required=False)
    feed_in_normal = Number(required=False)
    feed_in_off_peak = Number(required=False)
    feed_in_single = Number(required=False)
    gas = Number(required=False)


class NewReadings(Input):
    date = Day()
    readings = RegisterReadings()
    confirmed = serializers.BooleanField(default=False, help_text="Store it even though it was found `implausible`.")


class ReadingQuery(PageQuery):
    start_date = Day(source="date__gte", required=False)
    end_date = Day(source="date__lte", required=False)
    register = serializers.ChoiceField(models.Register.values, required=False)


class ReadingList(WriteEndpoint, ListEndpoint):
    """A connection's meter readings on your days of supply, and the one that closes them."""

    subject, operation, scope = "Meter data", "list_readings", Scope.READ_METER_DATA
    serializer_class, query_class = Reading, ReadingQuery
    write_operation, write_scope = "submit_readings", Scope.WRITE_READINGS
    body_class, written_class = NewReadings, StoredReadings

    def rows(self, **path: Any) -> QuerySet[models.Reading]:
        _connection, supplies = self.access.connection(path["ean"])
        return own_readings(supplies).filter(**self.filters).order_by("date", "register", "-is_closing")

    @transaction.atomic
    def write(self, body: dict[str, Any], **path: Any) -> Response:
        """Submit one day's readings, as a customer.

        They must be newer than the last reading. Sending the same ones again changes nothing and answers 200.
        """
        _connection, supplies = self.access.connection(path["ean"])
        day, positions, today = body["date"], dict(body["readings"]), timezone.localdate()
        lock_imports(Import.Kind.READINGS)
        stored = own_readings(supplies).filter(date=day, is_estimate=False, is_closing=False).order_by("register")
        is_repeat = bool(positions) and dict(stored.values_list("register", "position")) == positions
        if not is_repeat:
            in_order = supplies.order_by("start_date")
            supply = in_order.filter(start_date__lte=day).last() or in_order[0]
            _name_the_registers(supply, positions)
            submit_reading(
                supply=supply,
                day=day,
                positions=positions,
                confirmed=body["confirmed"],
                today=today,
                by=self.access.user,
            )
        return Response(StoredReadings({"readings": stored}).data, 200 if is_repeat else 201)


def _name_the_registers(supply: Supply, positions: dict[str, Decimal]) -> None:
    """A form shows which registers there are. A program has to be told."""
    registers = registers_to_read(supply, today=timezone.localdate())
    if not registers:
        raise Refused(_("This connection takes no readings: it has telemetry, or its supply has not started."))
    if set(registers) != set(positions):
        raise Refused(_("Give a reading for exactly these registers: %(names)s.") % {"names": ", ".join(registers)})
