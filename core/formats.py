"""Numbers as people read them, in the active language. An unknown value is a dash, never a zero."""

from decimal import Decimal

from django.utils.translation import get_language

from core.money import from_thousandths, rounded, trimmed

UNKNOWN = "–"
_DUTCH_MARKS = str.maketrans(",.", ".,")


def number(value: Decimal | int | str | None, places: int | None = None) -> str:
    """With `places` decimals, or with as many as it has."""
    if value is None or value == "":
        return UNKNOWN
    exact = trimmed(Decimal(value)) if places is None else rounded(Decimal(value), places)
    text = f"{exact:,f}".replace("-", "−")
    return text if (get_language() or "nl").startswith("en") else text.translate(_DUTCH_MARKS)


def euro(value: Decimal | int | str | None, places: int = 2) -> str:
    text = number(value, places)
    return text if text == UNKNOWN else f"€\N{NO-BREAK SPACE}{text}"


def volume(thousandths: int | None, places: int = 0) -> str:
    """Wh as a number of kWh, or thousandths of a Nm³ as Nm³."""
    return number(None if thousandths is None else from_thousandths(thousandths), places)
