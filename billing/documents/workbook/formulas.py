"""Spreadsheet formulas that know their own exact value.

The value is stored beside the formula, so a preview or Excel's protected view, which do not calculate, show it too.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from functools import reduce
from operator import add

from core.money import rounded

_SUM, _PRODUCT, _ATOM = range(3)
# Spreadsheets calculate in binary, where an exact half can come out just below it. Rounding to this many further
# decimals first removes that noise, and none of our figures has more.
_GUARD_DECIMALS = 7


@dataclass(frozen=True)
class Formula:
    text: str
    value: Decimal
    binds: int = _ATOM

    def __add__(self, other: "Operand") -> "Formula":
        other = formula(other)
        return Formula(f"{self.text}+{other.text}", self.value + other.value, _SUM)

    def __sub__(self, other: "Operand") -> "Formula":
        other = formula(other)
        return Formula(f"{self.text}-{other.within(_PRODUCT)}", self.value - other.value, _SUM)

    def __mul__(self, other: "Operand") -> "Formula":
        other = formula(other)
        return Formula(f"{self.within(_PRODUCT)}*{other.within(_PRODUCT)}", self.value * other.value, _PRODUCT)

    def __truediv__(self, other: "Operand") -> "Formula":
        other = formula(other)
        return Formula(f"{self.within(_PRODUCT)}/{other.within(_ATOM)}", self.value / other.value, _PRODUCT)

    def __neg__(self) -> "Formula":
        return Formula(f"-{self.within(_ATOM)}", -self.value, _SUM)

    def rounded(self, places: int) -> "Formula":
        return Formula(f"ROUND(ROUND({self.text},{places + _GUARD_DECIMALS}),{places})", rounded(self.value, places))

    def within(self, binds: int) -> str:
        return self.text if self.binds >= binds else f"({self.text})"


Operand = Formula | Decimal | int


def formula(operand: Operand) -> Formula:
    return operand if isinstance(operand, Formula) else Formula(f"{Decimal(operand):f}", Decimal(operand))


def total(parts: Iterable[Formula]) -> Formula:
    terms = list(parts)
    return reduce(add, terms) if terms else formula(0)


def highest(*operands: Operand) -> Formula:
    parts = [formula(operand) for operand in operands]
    return Formula(f"MAX({','.join(part.text for part in parts)})", max(part.value for part in parts))


def lowest(*operands: Operand) -> Formula:
    parts = [formula(operand) for operand in operands]
    return Formula(f"MIN({','.join(part.text for part in parts)})", min(part.value for part in parts))
