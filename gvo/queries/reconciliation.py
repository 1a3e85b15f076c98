"""GvOs issued against metered feed-in, per connection and month."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.inputs.market import LoadedMarket
from billing.pricing import Pricer
from billing.rating.timeline import Stretch
from core.periods import Period, month_start
from gvo.models import Movement
from gvo.queries.offtake import measure, megawatt_hours


@dataclass(frozen=True)
class Reconciled:
    # Empty for GvOs that were issued without one.
    ean: str
    month: date
    issued: int
    # None if the meter data is incomplete, or the connection is not supplied to this customer in that month.
    feed_in_mwh: Decimal | None

    @property
    def difference(self) -> Decimal | None:
        return None if self.feed_in_mwh is None else self.issued - self.feed_in_mwh

    @property
    def needs_attention(self) -> bool:
        """The registry issues whole MWh and carries the rest over, so less than one is no difference."""
        return self.issued > 0 if self.difference is None else abs(self.difference) >= 1


def reconcile(customer_id: int, year: int, *, market: LoadedMarket | None = None) -> list[Reconciled]:
    """Each month in which GvOs were issued, or a connection with a GvO price fed in."""
    issued: Counter[tuple[str, date]] = Counter()
    lots = Movement.objects.standing().filter(
        customer_id=customer_id, kind=Movement.Kind.ISSUED, production_month__year=year
    )
    for lot in lots:
        assert lot.production_month is not None
        issued[lot.ean, lot.production_month] += lot.quantity
    fed_in = _feed_in(Pricer(customer_id, market=market), year, {ean for ean, _month in issued})
    months = {*issued, *(key for key, volume in fed_in.items() if volume)}
    return [
        Reconciled(*key, issued[key], None if (volume := fed_in.get(key)) is None else megawatt_hours(volume))
        for key in sorted(months)
    ]


def _feed_in(pricer: Pricer, year: int, with_gvos: set[str]) -> dict[tuple[str, date], int | None]:
    volumes: dict[tuple[str, date], int | None] = {}
    for supply in pricer.account.supplies:
        if supply.commodity != "electricity" or not (supply.feed_in_since or supply.ean in with_gvos):
            continue
        for stretch in pricer.stretches(supply.id, Period.year(year)):
            if stretch.span.terms.gvo_price is None and supply.ean not in with_gvos:
                continue
            for days in stretch.period.months():
                part, key = measure(pricer, Stretch(stretch.span, days)), (supply.ean, month_start(days.start))
                so_far = volumes.get(key, 0)
                volumes[key] = None if part.missing or so_far is None else so_far + part.feed_in
    return volumes
