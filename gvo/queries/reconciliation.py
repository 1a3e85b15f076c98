"""GvOs issued against metered feed-in, per connection and month."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.utils.formats import date_format

from billing.pricing import Pricer
from billing.rating.timeline import Stretch
from core.money import ZERO
from core.periods import Period, month_start
from gvo.models import Movement
from gvo.queries.offtake import measure, megawatt_hours


@dataclass(frozen=True)
class Reconciled:
    # Empty for GvOs that were issued without one.
    ean: str
    month: date
    # A meter that is read once a year cannot tell months apart, so its one row covers the year.
    is_whole_year: bool
    issued: int
    is_supplied: bool
    # None if it is not supplied to this customer then, or its meter data is incomplete.
    feed_in_mwh: Decimal | None

    @property
    def label(self) -> str:
        return date_format(self.month, "Y" if self.is_whole_year else "F Y")

    @property
    def difference(self) -> Decimal | None:
        return None if self.feed_in_mwh is None else self.issued - self.feed_in_mwh

    @property
    def needs_attention(self) -> bool:
        """The registry issues whole MWh and carries the rest over, so less than one is no difference."""
        return not self.is_supplied if self.difference is None else abs(self.difference) >= 1


def reconcile(customer_id: int, year: int, *, pricer: Pricer | None = None) -> list[Reconciled]:
    """Each month in which GvOs were issued, or a connection with a GvO price fed in."""
    issued_lots = Movement.objects.standing().filter(kind=Movement.Kind.ISSUED, production_month__year=year)
    lots, pricer = list(issued_lots.filter(customer_id=customer_id)), pricer or Pricer(customer_id)
    stretches = list(_stretches(pricer, year, {lot.ean for lot in lots}))
    read_yearly = {stretch.span.supply.ean for stretch in stretches if stretch.span.is_yearly}

    def row_of(ean: str, day: date) -> tuple[str, date]:
        return ean, date(year, 1, 1) if ean in read_yearly else month_start(day)

    issued: Counter[tuple[str, date]] = Counter()
    for lot in lots:
        assert lot.production_month is not None
        issued[row_of(lot.ean, lot.production_month)] += lot.quantity
    fed_in: dict[tuple[str, date], Decimal | None] = {}
    for stretch in stretches:
        part, row = measure(pricer, stretch), row_of(stretch.span.supply.ean, stretch.period.start)
        so_far = fed_in.get(row, ZERO)
        fed_in[row] = None if part.missing or so_far is None else so_far + megawatt_hours(part.feed_in)
    return [
        Reconciled(*row, row[0] in read_yearly, issued[row], row in fed_in, fed_in.get(row))
        for row in sorted({*issued, *(row for row, volume in fed_in.items() if volume)})
    ]


def _stretches(pricer: Pricer, year: int, with_gvos: set[str]) -> Iterator[Stretch]:
    for supply in pricer.account.supplies:
        if supply.commodity == "electricity" and (supply.feed_in_since or supply.ean in with_gvos):
            for stretch in pricer.stretches(supply.id, Period.year(year)):
                if stretch.span.terms.gvo_price is not None or supply.ean in with_gvos:
                    yield stretch
