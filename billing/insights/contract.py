"""A contract's tariffs today and next year, and its volume against the band."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from billing.inputs.series import StoredSeries
from billing.insights.parts import CustomerInputs, Group
from billing.pricing import Pricer
from billing.rating import outlook
from billing.rating.context import Context
from billing.rating.holds import Missing
from billing.rating.inputs import History, Register, Supply, in_force
from billing.rating.market import Price, index_key
from billing.rating.outlook import BandForecast
from billing.rating.products import PRODUCTS
from billing.rating.products.base import Quote, SpotTariff, Tariff
from core.periods import Period

REGISTERS: tuple[Register, ...] = ("normal", "off_peak", "single", "gas")


@dataclass(frozen=True)
class TariffRow:
    direction: str
    register: str
    tariff: Tariff | SpotTariff
    # The sizes and kinds of metering that have this tariff, if others under the contract have another.
    only_for: tuple[tuple[str, str], ...] = ()


class ContractTariffs:
    """Connections of one kind share their tariffs, so one of each kind is asked."""

    def __init__(self, inputs: CustomerInputs, contract_id: int, day: date) -> None:
        self._day, self._market = day, inputs.market.market
        self._examples: dict[tuple[str, str, str, str], Supply] = {}
        for supply in (supply for group in inputs.groups for supply in group):
            if supply.contract_id == contract_id and day in supply.period:
                settings = in_force(supply.settings, day) or supply.settings[0]
                self._examples[settings.size, settings.metering, supply.commodity, settings.registers] = supply
        self._pricer: Pricer = inputs.pricer([tuple(self._examples.values())])
        self._contract = self._pricer.account.contracts[contract_id]

    def rows(self) -> list[TariffRow]:
        found: dict[tuple[str, str], dict[object, TariffRow]] = {}
        for (size, metering, *_), supply in self._examples.items():
            with suppress(Missing):
                for key, tariff in self._pricer.tariffs(supply.id, self._day).items():
                    price = tariff.price if isinstance(tariff, Tariff) else (tariff.markup, tariff.hourly)
                    row = found.setdefault(key, {}).setdefault(price, TariffRow(*key, tariff))
                    found[key][price] = replace(row, only_for=(*row.only_for, (size, metering)))
        rows = [row if len(same) > 1 else replace(row, only_for=()) for same in found.values() for row in same.values()]
        return sorted(rows, key=lambda row: (row.direction != "offtake", REGISTERS.index(row.register)))

    def indicated(self, year: int, months: int, indices: Mapping[str, Decimal]) -> dict[Register, Decimal]:
        """The offtake tariffs of a delivery year, if its indices came out as given."""
        assumed = {index_key(year, months, product): Price(0, value) for product, value in indices.items()}
        market = replace(self._market, indices=assumed)
        terms = in_force(self._contract.terms, date(year, 1, 1)) or self._contract.terms[0]
        tariffs: dict[Register, Decimal] = {}
        for (_size, _metering, commodity, registers), supply in self._examples.items():
            quote = Quote(market, self._contract, terms, None, supply.settings[-1], year)
            for register in _registers(commodity, registers):
                with suppress(Missing):
                    if isinstance(tariff := PRODUCTS[self._contract.product].offtake(quote, register), Tariff):
                        tariffs[register] = tariff.price
        return {register: tariffs[register] for register in REGISTERS if register in tariffs}

    @property
    def registers(self) -> set[Register]:
        return {register for *_, commodity, kind in self._examples for register in _registers(commodity, kind)}


def _registers(commodity: str, registers: str) -> tuple[Register, ...]:
    if commodity == "gas":
        return ("gas",)
    return ("normal", "off_peak") if registers == "double" else ("single",)


def band_forecasts(inputs: CustomerInputs, part: Sequence[Group], contract_id: int, year: int) -> list[BandForecast]:
    account = inputs.pricer(part).account
    # Naming the months that will be unpacked, the incomplete and the partly supplied, has them fetched together.
    unpacked = [
        block.version
        for supply in account.supplies
        for month, block in account.meter_data[supply.ean].blocks.items()
        if month.year == year
        and (block.totals.missing_offtake or supply.period.overlap(Period.month(month)) != Period.month(month))
    ]
    context = Context(account, inputs.market.market, StoredSeries(unpacked), History())
    return outlook.band_forecasts(context, account.contracts[contract_id], year)


def joined_bands(parts: Iterable[BandForecast]) -> list[BandForecast]:
    joined: dict[str, BandForecast] = {}
    for part in parts:
        if whole := joined.get(part.commodity):
            volumes = ("contracted", "measured", "contracted_so_far")
            part = replace(part, **{name: getattr(whole, name) + getattr(part, name) for name in volumes})
        joined[part.commodity] = part
    return [joined[commodity] for commodity in sorted(joined)]
