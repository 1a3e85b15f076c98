"""Where netting stands, and what the same days would cost without it. Excludes VAT."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache

from billing.insights.parts import CustomerInputs, Group
from billing.pricing import Pricer
from billing.rating.holds import Missing
from billing.rating.inputs import Supply, in_force
from billing.rating.usage import total
from core.money import ZERO
from core.periods import Period, add_months, month_start


@dataclass(frozen=True)
class Worth:
    """What feed-in brings in over some days, positive for the customer. Volumes in Wh."""

    period: Period
    offtake: int
    feed_in: int
    netted: int
    netting_credit: Decimal
    feed_in_payment: Decimal
    tax_saved: Decimal
    payment_without_netting: Decimal

    @property
    def surplus(self) -> int:
        return self.feed_in - self.netted

    @property
    def with_netting(self) -> Decimal:
        return self.netting_credit + self.feed_in_payment + self.tax_saved

    @property
    def loss(self) -> Decimal:
        return self.with_netting - self.payment_without_netting


@dataclass(frozen=True)
class Position:
    eans: tuple[str, ...]
    # Of the settlement year, as far as it is measured, and of the last twelve measured months.
    running: Worth | None
    last_year: Worth | None


def may_net(supply: Supply) -> bool:
    small = any(settings.size == "small" for settings in supply.settings)
    return small and supply.commodity == "electricity" and supply.feed_in_since is not None


def positions(
    inputs: CustomerInputs, part: Sequence[Group], measured_until: Callable[[Group], date | None]
) -> list[Position]:
    pricer = inputs.pricer(part)
    settled = cache(lambda period, ended: pricer.settled(period, after_netting_ends=ended))

    def worth(group: Group, period: Period) -> Worth | None:
        ids = {supply.id for supply in group}
        both = [settled(period, ended) for ended in (False, True)]
        if any(hold.supply_id in ids for priced in both for hold in priced.holds):
            return None

        def cost(ended: bool, *components: str) -> Decimal:
            lines = both[ended].lines
            return sum((line.amount for line in lines if line.supply_id in ids and line.component in components), ZERO)

        try:
            offtake, feed_in, netted = _volumes(pricer, group, period)
        except Missing:
            return None
        return Worth(
            period=period,
            offtake=offtake,
            feed_in=feed_in,
            netted=netted,
            netting_credit=-cost(False, "netting"),
            feed_in_payment=-cost(False, "feed_in"),
            tax_saved=cost(True, "energy_tax", "ode") - cost(False, "energy_tax", "ode"),
            payment_without_netting=-cost(True, "feed_in"),
        )

    found = []
    for group in part:
        netting = [supply for supply in group if may_net(supply)]
        eans = tuple(dict.fromkeys(supply.ean for supply in netting))
        first = min(supply.period.start for supply in netting)
        until = min(measured_until(group) or first, inputs.market.market.law.netting_ends)
        if until <= first:
            found.append(Position(eans, None, None))
            continue
        last_month = add_months(until, -1)
        settings = in_force(netting[-1].settings, last_month) or netting[-1].settings[0]
        year_start = add_months(last_month, -((last_month.month - settings.settlement_month) % 12))
        starts = (max(start, month_start(first)) for start in (year_start, add_months(until, -12)))
        found.append(Position(eans, *(worth(group, Period(start, until)) for start in starts)))
    return found


def _volumes(pricer: Pricer, group: Group, period: Period) -> tuple[int, int, int]:
    """Offtake, feed-in, and how much of the one cancels the other. Each connection nets by itself."""
    offtake = feed_in = netted = 0
    for ean in {supply.ean for supply in group if may_net(supply)}:
        usages = [row for supply in group if supply.ean == ean for row in pricer.usage(supply.id, period)]
        offtake += sum(total(usage.offtake) for _stretch, usage in usages)
        feed_in += sum(total(usage.feed_in) for _stretch, usage in usages)
        netting = [usage for stretch, usage in usages if stretch.span.netting != "none"]
        netted += min(sum(total(usage.offtake) for usage in netting), sum(total(usage.feed_in) for usage in netting))
    return offtake, feed_in, netted
