"""A year's purchased electricity by source, for a scope 2 report. Without an emission factor there is no CO₂ figure."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from billing.pricing import Pricer
from contracts.models import Customer
from core.money import ZERO, rounded
from gvo.countries import country_name
from gvo.models import EmissionFactor
from gvo.queries.offtake import megawatt_hours, year_sites
from gvo.queries.position import WH_PER_GVO, year_position


@dataclass(frozen=True)
class Source:
    # A technology, EmissionFactor.RESIDUAL or EmissionFactor.GRID.
    kind: str
    country: str
    mwh: Decimal
    factor: EmissionFactor | None

    @property
    def label(self) -> str:
        return str(dict(EmissionFactor.KINDS)[self.kind])

    @property
    def co2_kg(self) -> Decimal | None:
        return rounded(self.mwh * self.factor.kg_per_mwh, 1) if self.factor else None


@dataclass(frozen=True)
class Scope2:
    year: int
    # Market-based: together they are the year's offtake, also on connections without a GvO price.
    sources: list[Source]
    location_based: Source
    # False while meter data is missing; the figures then cover what is measured.
    is_complete: bool
    is_certified: bool

    @property
    def co2_kg(self) -> Decimal | None:
        figures = [source.co2_kg for source in self.sources]
        return None if None in figures or not figures else sum(filter(None, figures), ZERO)

    def table(self) -> tuple[list[str], list[Sequence[object]]]:
        """A header and rows, to download."""
        header = [_("Year"), _("Method"), _("Electricity from"), _("Country"), "MWh"]
        header += [_("kg CO₂ per MWh"), _("kg CO₂"), _("Source of the factor"), _("Status")]
        status = _("Certified") if self.is_certified else _("Provisional")
        if not self.is_complete:
            status = _("Incomplete: meter data is missing")
        methods = [(_("Market-based"), source) for source in self.sources]
        rows: list[Sequence[object]] = []
        for method, source in [*methods, (_("Location-based"), self.location_based)]:
            factor = source.factor
            emissions = (factor.kg_per_mwh, source.co2_kg, factor.source) if factor else (None, None, None)
            rows.append((self.year, method, source.label, country_name(source.country), source.mwh, *emissions, status))
        return header, rows


def scope2(customer: Customer, year: int, *, today: date) -> Scope2:
    position = year_position(customer, year, today=today)
    sites = year_sites(Pricer(customer.pk), year, with_gvo_price=False)
    factors = {factor.kind: factor for factor in EmissionFactor.objects.filter(year=year)}
    # GvOs are whole MWh, so the last one cancelled covers only what is left of the offtake.
    covered: Counter[tuple[str, str]] = Counter()
    left = sum(site.offtake for site in position.sites)
    for entry in position.cancellations:
        covered[entry.lot.technology, entry.lot.country] += (part := min(left, -entry.quantity * WH_PER_GVO))
        left -= part
    used = sum(site.offtake for site in sites)
    volumes = [*covered.most_common(), ((EmissionFactor.RESIDUAL, ""), used - covered.total())]
    return Scope2(
        year,
        [Source(kind, country, megawatt_hours(wh), factors.get(kind)) for (kind, country), wh in volumes if wh > 0],
        Source(EmissionFactor.GRID, "", megawatt_hours(used), factors.get(EmissionFactor.GRID)),
        is_complete=all(site.is_known for site in sites),
        is_certified=position.is_closed and used == covered.total(),
    )
