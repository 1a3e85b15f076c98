"""How a run is doing, and what will hold the next one."""

from dataclasses import dataclass
from datetime import date

from django.db.models import Count, Q

from billing.models import Run, RunItem
from contracts.models import Supply
from core.periods import add_months
from market.models import TaxRate

TAX_NOTICE_MONTHS = 2


@dataclass(frozen=True)
class RunProgress:
    # The number of customers by RunItem.Outcome.
    counts: dict[str, int]

    @property
    def total(self) -> int:
        return sum(self.counts.values())

    @property
    def done(self) -> int:
        return self.total - self.counts[RunItem.Outcome.PENDING]


def run_progress(run: Run) -> RunProgress:
    counted = dict(run.items.order_by().values_list("outcome").annotate(Count("id")))
    return RunProgress({outcome: counted.get(outcome, 0) for outcome in RunItem.Outcome.values})


def missing_tax_years(today: date) -> list[tuple[int, str]]:
    """The years and commodities, from now to two months ahead, that are supplied and have no tax table."""
    tables = TaxRate.objects.filter(is_current=True, levy=TaxRate.Levy.ENERGY_TAX, lower_limit=0, regime="standard")
    known, missing = set(tables.values_list("year", "commodity")), []
    for year in range(today.year, add_months(today, TAX_NOTICE_MONTHS).year + 1):
        supplied = Supply.objects.filter(
            Q(end_date__isnull=True) | Q(end_date__year__gte=year), start_date__year__lte=year
        )
        commodities = (
            supplied.order_by("connection__commodity").values_list("connection__commodity", flat=True).distinct()
        )
        missing += [(year, commodity) for commodity in commodities if (year, commodity) not in known]
    return missing
