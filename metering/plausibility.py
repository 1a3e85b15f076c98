"""Whether a meter reading fits the readings around it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import pairwise

from contracts.models import SupplySettings
from core.findings import finding
from core.models import Finding
from core.money import rounded
from metering.models import Meter, Reading

# A volume is unusual beyond this many times the contracted volume for its days. Gas is mostly used in winter.
UNUSUAL_FACTOR, UNUSUAL_GAS_FACTOR = 4, 6
# A few days say little about a year, so a shorter period counts as this long.
SHORTEST_DAYS = 30


@dataclass
class History:
    """One connection's measured readings, meters and settings, each in date order."""

    readings: list[Reading]
    meters: list[Meter]
    settings: list[SupplySettings]

    def meter_of(self, reading: Reading) -> Meter | None:
        def installed(meter: Meter) -> bool:
            return (meter.installed_date, reading.is_closing) < (reading.date, True)

        return next(filter(installed, reversed(self.meters)), None)

    def settings_on(self, day: date) -> SupplySettings | None:
        earlier = [version for version in self.settings if version.valid_from <= day]
        return next(iter(earlier[-1:] or self.settings), None)

    def doubts(self, ean: str) -> Iterator[tuple[Reading, Reading, Finding]]:
        """Each pair of successive readings of one register and meter that does not fit together."""
        by_register = sorted(self.readings, key=lambda row: (row.register, row.date, not row.is_closing))
        for before, after in pairwise(by_register):
            meter, settings = self.meter_of(after), self.settings_on(before.date)
            if before.register != after.register or before.is_closing or meter != self.meter_of(before):
                continue
            rise = after.position - before.position
            if after.rolled_over and meter and meter.digits:
                rise += 10**meter.digits
            if rise < 0 and not (settings and settings.runs_backwards):
                code, value, limit = Finding.Code.FALLING_READING, after.position, before.position
            elif settings and (expected := _expected(settings, before, after)):
                volume = rise * (meter.factor if meter else 1)
                if volume <= expected * (UNUSUAL_GAS_FACTOR if after.register == "gas" else UNUSUAL_FACTOR):
                    continue
                code, value, limit = Finding.Code.UNUSUAL_READING, rounded(volume, 0), rounded(expected, 0)
            else:
                continue
            yield before, after, finding(code, after.date, after.date, ean=ean, value=str(value), limit=str(limit))


def _expected(settings: SupplySettings, before: Reading, after: Reading) -> Decimal:
    yearly = settings.annual_feed_in if after.register.startswith("feed_in") else settings.annual_volume
    return (yearly or Decimal(0)) * max((after.date - before.date).days, SHORTEST_DAYS) / 365


def histories(connection_ids: Iterable[int]) -> dict[int, History]:
    ids = set(connection_ids)
    found: dict[int, History] = defaultdict(lambda: History([], [], []))
    for reading in Reading.objects.filter(connection__in=ids, is_current=True, is_estimate=False).order_by("date"):
        found[reading.connection_id].readings.append(reading)
    for meter in Meter.objects.filter(connection__in=ids):
        found[meter.connection_id].meters.append(meter)
    for version in SupplySettings.objects.filter(supply__connection__in=ids).select_related("supply"):
        found[version.supply.connection_id].settings.append(version)
    return found
