"""What an explanation is made of."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal


@dataclass(frozen=True)
class Position:
    date: date
    value: Decimal
    is_estimated: bool


@dataclass(frozen=True)
class MeterReadings:
    """One register of one meter. The rise × `factor` is the volume; for gas that is before the conversion factor."""

    register: str
    opening: Position
    closing: Position
    factor: Decimal


@dataclass(frozen=True)
class Correction:
    """Billed + the line's own quantity and amount = right."""

    invoice_id: int
    invoice_number: str
    # False where nothing was wrong: an advance or a provisional credit that is settled, or a line of a credit note.
    is_revision: bool
    billed_quantity: Decimal
    billed_unit_price: Decimal
    billed_amount: Decimal
    right_quantity: Decimal
    right_amount: Decimal
    reasons: list[str]
    # Billed, right and the difference, as a sum.
    sum: str


@dataclass
class Explanation:
    # What the line is for.
    sentence: str
    # What is special about it: a floor, an estimate, what it was netted against.
    notes: list[str] = field(default_factory=list)
    # The steps that lead to the quantity and the unit price.
    workings: list[str] = field(default_factory=list)
    # The last step, which gives the amount. On a correction that is the right amount, not the difference.
    sum: str = ""
    readings: list[MeterReadings] = field(default_factory=list)
    correction: Correction | None = None
