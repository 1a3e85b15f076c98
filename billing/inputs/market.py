"""Loads what all customers share."""

from collections import defaultdict
from datetime import date
from typing import Any
from uuid import UUID

from django.db import connection

from billing.inputs.digest import digest
from billing.rating import market as rating
from contracts.models import FixedIndex
from core.series import Prices
from core.sql import CompiledQuery
from market.models import DayPrice, NettingLaw, PowerPriceBlock, TaxRate, VatRate
from metering.models import ProfileYear

_REVISIONS = " UNION ALL ".join(
    f"SELECT {number}, COUNT(*), SUM(id) FROM {model._meta.db_table} WHERE is_current {condition}"
    for number, (model, condition) in enumerate(
        [
            (TaxRate, ""),
            (PowerPriceBlock, ""),
            (FixedIndex, ""),
            (ProfileYear, ""),
            (DayPrice, "AND product = 'gas_day'"),
        ]
    )
)
_VAT_RATES = CompiledQuery(lambda: VatRate.objects.values("valid_from", "percent"))


class LoadedMarket:
    """The market as it is now, with the price arrays and fingerprints that have been asked for so far."""

    def __init__(self) -> None:
        self.market = _load()
        self.prices: dict[int, Prices] = {}
        self._stamps: dict[date, str] = {}
        self.tax_marks = {year: digest([row.version for row in rows]) for year, rows in self.market.taxes.items()}
        gas_days = defaultdict(list)
        for day, price in self.market.gas_days.items():
            gas_days[day.replace(day=1)].append(price.version)
        self.gas_marks = {month: digest(versions) for month, versions in gas_days.items()}

    def stamp(self, until: date) -> str:
        """Changes whenever something changes that the days before `until` depend on."""
        if until not in self._stamps:
            market, new_year = self.market, date(until.year, 1, 1)
            last_year = until.year - (until == new_year)
            self._stamps[until] = digest(
                market.law,
                market.vat,
                market.profiles,
                [mark for year, mark in self.tax_marks.items() if year <= last_year],
                [index for key, index in market.indices.items() if int(key[:4]) <= last_year],
                [version for month, version in market.power.items() if month < until],
                [mark for month, mark in self.gas_marks.items() if month < until],
            )
        return self._stamps[until]


_shared: dict[tuple[Any, ...], LoadedMarket] = {}


def current_market(run_token: UUID | None = None) -> LoadedMarket:
    """The tasks of one run share a load for as long as nothing in it changes."""
    if run_token is None:
        return LoadedMarket()
    with connection.cursor() as cursor:
        cursor.execute(_REVISIONS)
        key = (run_token, *sorted(cursor.fetchall()), _vat(), _law())
    if (loaded := _shared.get(key)) is None:
        _shared.clear()
        loaded = _shared[key] = LoadedMarket()
    return loaded


def _vat() -> tuple[rating.VatRate, ...]:
    return tuple(rating.VatRate(**row) for row in _VAT_RATES())


def _law() -> rating.NettingLaw:
    law = NettingLaw.load()
    return rating.NettingLaw(netting_ends=law.netting_ends, floor_share=law.floor_share, floor_ends=law.floor_ends)


def _load() -> rating.Market:
    taxes = defaultdict(list)
    for row in TaxRate.objects.filter(is_current=True).order_by("year", "id"):
        taxes[row.year].append(
            rating.TaxRate(
                version=row.pk,
                commodity=row.commodity,
                regime=row.regime,
                levy=row.levy,
                lower_limit=row.lower_limit,
                rate=row.rate,
            )
        )
    profiles: defaultdict[str, dict[int, rating.ProfileYear]] = defaultdict(dict)
    for profile in ProfileYear.objects.filter(is_current=True).order_by("id"):
        profiles[profile.category.upper()][profile.year] = rating.ProfileYear(profile.pk, tuple(profile.weights))
    indices = FixedIndex.objects.filter(is_current=True).order_by("id")
    gas_days = DayPrice.objects.filter(is_current=True, product=DayPrice.Product.GAS_DAY).order_by("date")
    return rating.Market(
        law=_law(),
        vat=_vat(),
        taxes={year: tuple(rows) for year, rows in taxes.items()},
        indices={
            rating.index_key(year, months, product): rating.Price(version, value)
            for year, months, product, version, value in indices.values_list(
                "procurement__delivery_year", "procurement__months", "product", "id", "value"
            )
        },
        power=dict(PowerPriceBlock.objects.filter(is_current=True).order_by("month").values_list("month", "id")),
        gas_days={
            day: rating.Price(version, price) for day, version, price in gas_days.values_list("date", "id", "price")
        },
        profiles=dict(profiles),
    )
