"""The one mechanism: owed minus already invoiced."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from billing.rating.engine import Rating
from billing.rating.inputs import History
from billing.rating.lines import INVOICED_ELSEWHERE, Keep, Key, Line
from core.money import ZERO, cents
from core.periods import month_start


class Invoiced(NamedTuple):
    """Where a key stands: its line as it was last owed, and the invoice line that brought it there."""

    line: Line
    line_id: int


class Difference(NamedTuple):
    # With quantity and amount zero when nothing is owed any more.
    owed: Line
    invoiced: Invoiced | None

    @property
    def quantity(self) -> Decimal:
        return self.owed.quantity - (self.invoiced.line.quantity if self.invoiced else ZERO)

    @property
    def amount(self) -> Decimal:
        return self.owed.amount - (self.invoiced.line.amount if self.invoiced else ZERO)


class Totals(NamedTuple):
    net: Decimal
    vat: Decimal
    # The net amount and its VAT, by percentage.
    by_rate: dict[Decimal, tuple[Decimal, Decimal]]


def subtract(owed: Iterable[Line], ledger: Mapping[Key, Invoiced]) -> list[Difference]:
    differences, left = [], dict(ledger)
    for line in owed:
        differences.append(Difference(line, left.pop(line.key, None)))
    for invoiced in left.values():
        differences.append(
            Difference(invoiced.line._replace(quantity=ZERO, amount=ZERO, facts={}, estimated=False), invoiced)
        )
    return [difference for difference in differences if difference.amount or difference.quantity]


def differences(rating: Rating, ledger: Mapping[Key, Invoiced]) -> list[Difference]:
    """The subtraction within its bounds: only what was rated, and nothing that must stay as invoiced."""
    keeps: defaultdict[int, list[Keep]] = defaultdict(list)
    for keep in rating.keeps:
        keeps[keep.supply_id].append(keep)
    bands = {(band.contract_id, band.commodity, band.period.start.year) for band in rating.bands}

    def is_open(line: Line) -> bool:
        start = line.period.start
        if line.supply_id is None:
            return line.component == "volume_band" and (line.contract_id, line.detail, start.year) in bands
        if start < rating.since.get(line.supply_id, date.max):
            return False
        return not any(start in keep.period and line.component in keep.components for keep in keeps[line.supply_id])

    open_ledger = {key: invoiced for key, invoiced in ledger.items() if is_open(invoiced.line)}
    return subtract(filter(is_open, rating.lines), open_ledger)


def history_of(ledger: Mapping[Key, Invoiced]) -> History:
    """The months in which something still stands invoiced."""
    standing = [
        line for line, _ in ledger.values() if line.detail != INVOICED_ELSEWHERE and (line.amount or line.quantity)
    ]

    def months(lines: Iterable[Line]) -> dict[int, frozenset[date]]:
        found: defaultdict[int, set[date]] = defaultdict(set)
        for line in lines:
            if line.supply_id is not None:
                found[line.supply_id].update(month_start(part.start) for part in line.period.months())
        return {supply_id: frozenset(starts) for supply_id, starts in found.items()}

    return History(
        months=months(line for line in standing if line.component != "advance"),
        advances=months(line for line in standing if line.component == "advance"),
        tax_advances=months(line for line in standing if line.component == "tax_advance"),
        bands=frozenset(
            (line.contract_id, line.detail, line.period.start.year)
            for line in standing
            if line.component == "volume_band" and line.contract_id is not None
        ),
    )


def document_totals(amounts: Iterable[tuple[Decimal, Decimal]]) -> Totals:
    """From each line's amount and VAT percentage. VAT is rounded once per rate, not per line."""
    nets: defaultdict[Decimal, Decimal] = defaultdict(lambda: cents(ZERO))
    for amount, percent in amounts:
        nets[percent] += amount
    by_rate = {percent: (net, cents(net * percent / 100)) for percent, net in sorted(nets.items(), reverse=True)}
    return Totals(sum(nets.values(), cents(ZERO)), sum((vat for _, vat in by_rate.values()), cents(ZERO)), by_rate)
