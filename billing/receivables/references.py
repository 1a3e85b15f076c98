"""Invoice numbers in the text of a payment."""

import re

_EXACT = re.compile(r"(?<![0-9])(20[0-9]{2})-([0-9]{6,7})(?![0-9])")
_LOOSE = re.compile(r"(?<![0-9])(20[0-9]{2}) ?[-–./_]? ?([0-9]{6})(?![0-9])")


def exact_numbers(text: str) -> list[str]:
    """Written as on the invoice."""
    return _found(_EXACT, text)


def possible_numbers(text: str) -> list[str]:
    """Also with another separator or none, which any ten digits might look like by chance."""
    return list(dict.fromkeys(exact_numbers(text) + _found(_LOOSE, text)))


def _found(pattern: re.Pattern[str], text: str) -> list[str]:
    return list(dict.fromkeys(f"{year}-{serial}" for year, serial in pattern.findall(text)))
