"""Exact rounding, always half away from zero."""

from decimal import ROUND_HALF_UP, Decimal

ZERO = Decimal(0)
_STEPS = [Decimal(1).scaleb(-places) for places in range(13)]


def rounded(value: Decimal, places: int) -> Decimal:
    result = value.quantize(_STEPS[places], ROUND_HALF_UP)
    return result or result.copy_abs()  # never "-0.00"


def cents(value: Decimal) -> Decimal:
    return rounded(value, 2)


def divide_rounded(numerator: int, denominator: int) -> int:
    """The nearest whole quotient, for a positive denominator."""
    quotient = (2 * abs(numerator) + denominator) // (2 * denominator)
    return quotient if numerator >= 0 else -quotient


def from_thousandths(value: int) -> Decimal:
    """Wh as kWh, or a stored market price as €/MWh."""
    return Decimal(value).scaleb(-3)


def to_thousandths(value: Decimal) -> int:
    return int(rounded(value, 3).scaleb(3))


def trimmed(value: Decimal, min_places: int = 0) -> Decimal:
    """The same number without trailing zeros beyond `min_places`."""
    short = value.quantize(_STEPS[min_places])
    return short if short == value else value.normalize()
