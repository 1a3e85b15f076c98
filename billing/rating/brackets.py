"""Tax tables, and volumes going through their brackets."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Literal, NamedTuple

from billing.rating.holds import Missing
from billing.rating.market import Market, TaxRate
from core.money import ZERO, cents, divide_rounded, from_thousandths

Levy = Literal["energy_tax", "ode"]
LEVIES: tuple[Levy, ...] = ("energy_tax", "ode")


class Taxed(NamedTuple):
    levy: Levy
    rate: TaxRate
    # The bracket's position from 1, and its limits after scaling; the last has no upper one.
    number: int
    lower: int
    upper: int | None
    volume: int


class TaxTable:
    """The rates of one year for one commodity and regime."""

    def __init__(self, market: Market, year: int, commodity: str, regime: str) -> None:
        self._missing = Missing("missing_tax", year=year, commodity=commodity)
        rows = [row for row in market.taxes.get(year, ()) if row.commodity == commodity]
        # A regime's row replaces the standard row with the same lower limit.
        chosen = {
            (row.levy, row.lower_limit): row for wanted in ("standard", regime) for row in rows if row.regime == wanted
        }
        self._reduction = chosen.get(("reduction", 0))
        self._brackets: dict[Levy, list[TaxRate]] = {}
        self._scaled: dict[tuple[int, int], list[Taxed]] = {}
        if regime == "exempt":
            return
        for levy in LEVIES:
            brackets = [row for (row_levy, _), row in sorted(chosen.items()) if row_levy == levy]
            if (brackets or levy == "energy_tax") and (levy, 0) not in chosen:
                raise self._missing
            self._brackets[levy] = brackets[:1] if regime == "block_heating" else brackets

    def reduction(self) -> TaxRate:
        if self._reduction is None:
            raise self._missing
        return self._reduction

    def spread(self, *, before: int, volume: int, days: int = 1, year_days: int = 1) -> Iterator[Taxed]:
        """`volume` over the brackets that follow on `before`, their limits scaled to `days` of the year."""
        if (days, year_days) not in self._scaled:
            self._scaled[days, year_days] = list(self._scale(days, year_days))
        for levy, row, number, lower, upper, _ in self._scaled[days, year_days]:
            reached = before + volume if upper is None else min(before + volume, upper)
            if (within := reached - max(before, lower)) > 0:
                yield Taxed(levy, row, number, lower, upper, within)

    def _scale(self, days: int, year_days: int) -> Iterator[Taxed]:
        for levy, brackets in self._brackets.items():
            limits = [divide_rounded(row.lower_limit * 1000 * days, year_days) for row in brackets]
            for number, (row, lower, upper) in enumerate(zip(brackets, limits, [*limits[1:], None], strict=False), 1):
                yield Taxed(levy, row, number, lower, upper, volume=0)

    def full_year(self, volume: int) -> Decimal:
        parts = self.spread(before=0, volume=volume)
        return sum((cents(from_thousandths(part.volume) * part.rate.rate) for part in parts), ZERO)
