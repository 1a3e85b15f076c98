"""A year's electricity per connection, as it would be billed."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.pricing import Pricer
from billing.rating.holds import Missing
from billing.rating.timeline import Stretch
from billing.rating.usage import any_estimated, total
from core.money import ZERO, divide_rounded, rounded, to_thousandths
from core.periods import Period
from gvo.models import AcceptedEstimate


def megawatt_hours(watt_hours: int) -> Decimal:
    return Decimal(watt_hours).scaleb(-6)


@dataclass(frozen=True)
class Metered:
    """The Wh of one stretch. With `missing`, the volumes are not known."""

    stretch: Stretch
    offtake: int = 0
    feed_in: int = 0
    estimated: bool = False
    missing: Missing | None = None


@dataclass(frozen=True)
class Site:
    """One supplied connection's year, in Wh."""

    supply_id: int
    ean: str
    parts: list[Metered]
    # What staff accepted for the whole year; None if they did not, or once the meter data is complete.
    accepted: int | None

    @property
    def period(self) -> Period:
        return Period(self.parts[0].stretch.period.start, self.parts[-1].stretch.period.end)

    @property
    def missing(self) -> Missing | None:
        return next((part.missing for part in self.parts if part.missing), None)

    @property
    def is_known(self) -> bool:
        return self.missing is None or self.accepted is not None

    @property
    def measured(self) -> int:
        return sum(part.offtake for part in self.parts)

    @property
    def offtake(self) -> int:
        """The year's if it is known, otherwise what is measured so far."""
        return max(self.accepted or 0, self.measured)

    @property
    def offtake_mwh(self) -> Decimal:
        return megawatt_hours(self.offtake)

    @property
    def is_estimated(self) -> bool:
        return self.accepted is not None or any(part.estimated for part in self.parts)

    @property
    def expected(self) -> int:
        """The year's offtake, with the contracted volume for the days that are not measured."""
        if self.is_known:
            return self.offtake
        lacking = [part.stretch for part in self.parts if part.missing]
        volume_days = sum(to_thousandths(each.span.settings.annual_volume) * each.period.days for each in lacking)
        return self.measured + divide_rounded(volume_days, Period.year(self.period.start.year).days)

    def shares(self) -> Iterator[tuple[Stretch, int]]:
        """Each stretch with its offtake. An accepted estimate is spread by day over those that lack data."""
        unmeasured = self.offtake - self.measured
        days = sum(part.stretch.period.days for part in self.parts if part.missing)
        for part in self.parts:
            yield part.stretch, unmeasured * part.stretch.period.days // days if part.missing else part.offtake


def year_sites(pricer: Pricer, year: int, *, with_gvo_price: bool = True) -> list[Site]:
    """The customer's electricity connections, each on the days that it has a GvO price, or else on all its days."""
    supplies = [supply for supply in pricer.account.supplies if supply.commodity == "electricity"]
    estimates = AcceptedEstimate.objects.filter(year=year, supply_id__in=[supply.id for supply in supplies])
    accepted = {supply_id: to_thousandths(kwh) for supply_id, kwh in estimates.values_list("supply_id", "offtake")}
    sites = []
    for supply in sorted(supplies, key=lambda supply: (supply.ean, supply.period.start)):
        stretches = pricer.stretches(supply.id, Period.year(year))
        parts = [measure(pricer, s) for s in stretches if s.span.terms.gvo_price is not None or not with_gvo_price]
        if parts:
            estimate = accepted.get(supply.id) if any(part.missing for part in parts) else None
            sites.append(Site(supply.id, supply.ean, parts, estimate))
    return sites


def measure(pricer: Pricer, stretch: Stretch) -> Metered:
    try:
        usage = pricer.usage_of(stretch)
    except Missing as missing:
        return Metered(stretch, missing=missing)
    return Metered(stretch, total(usage.offtake), total(usage.feed_in), any_estimated(usage.offtake))


def mean_terms(sites: Iterable[Site]) -> tuple[Decimal, Decimal]:
    """The GvO price and handling fee, weighted as they were charged: by offtake. Without any, by days."""
    shares = [share for site in sites for share in site.shares()]
    if not any(weight for _stretch, weight in shares):
        shares = [(stretch, stretch.period.days) for stretch, _weight in shares]
    whole = sum(weight for _stretch, weight in shares) or 1
    price = sum((weight * (stretch.span.terms.gvo_price or ZERO) for stretch, weight in shares), ZERO)
    fee = sum((weight * (stretch.span.terms.gvo_handling_fee or ZERO) for stretch, weight in shares), ZERO)
    return rounded(price / whole, 6), rounded(fee / whole, 6)


def last_day(sites: Iterable[Site], year: int) -> date:
    return max((site.period.last for site in sites), default=Period.year(year).last)
