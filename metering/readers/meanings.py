"""What a column title, or a register's name, says about the values that go with it."""

import re
from dataclasses import dataclass
from functools import lru_cache

from core.tables.headers import words

OFFTAKE, FEED_IN = "offtake", "feed_in"


def _any_of(alternatives: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{alternatives})\b")


# In order of precedence.
_DIRECTIONS = (
    (FEED_IN, _any_of(r"(?:aan|naar|op|to)(?: het| the)? (?:net|grid)")),
    (FEED_IN, _any_of(r"terug\w*|invoed\w*|ingevoed|injec\w*|export\w*|return\w*|retour\w*|feed ?in|odn|2 8 [012]")),
    (OFFTAKE, _any_of(r"afname\w*|afgenomen|levering\w*|geleverd\w*|\w*verbruik\w*|off ?take|consum\w*|1 8 [012]")),
    (OFFTAKE, _any_of(r"import\w*|usage|used|delivered|ldn|electricity [12]|gas\w*|aardgas")),
    (OFFTAKE, _any_of(r"(?:van|uit|from)(?: het| the)? (?:net|grid)")),
)
# Dutch meters count off-peak on their first register.
_TARIFFS = (
    ("off_peak", _any_of(r"dal\w*|laag\w*|low|off ?peak|nacht\w*|night")),
    ("normal", _any_of(r"norma\w*|hoog\w*|high|piek\w*|peak|dag|dagtarief|day")),
    ("off_peak", _any_of(r"(?:t|tarief|tariff|telwerk) ?1|[12] 8 1")),
    ("normal", _any_of(r"(?:t|tarief|tariff|telwerk) ?2|[12] 8 2")),
    ("single", _any_of(r"enkel\w*|single|totaal|total")),
)
_UNITS = {"wh": "Wh", "kwh": "kWh", "mwh": "MWh", "w": "W", "kw": "kW", "mw": "MW", "m3": "m3", "nm3": "m3"}
_GAS = _any_of(r"gas\w*|aardgas|n?m3")
_POSITION = _any_of(r"\w*stand(?:en)?|readings?|position|cumula\w*|index")
_POWER = _any_of(r"\w*vermogen|power|belasting|load")
_VALUE = _any_of(r"volume|\w*waarde|value|hoeveelheid|quantity|energie|energy|elektr\w*|electricity|stroom")
_OTHER = _any_of(
    r"k?varh?|kva|blind\w*|reacti\w*|capaciti\w*|inducti\w*|\w*kosten|costs?|eur|\w*prijs|price|bedrag|\w*temperat\w*"
    r"|water|max\w*|l[123]|\w*status|kwaliteit|quality|netto|^net|saldo|co2|\w*datum|date|\w*adres|address|percent"
)


@dataclass(frozen=True)
class Meaning:
    direction: str = ""
    tariff: str = ""
    unit: str = ""
    is_gas: bool = False
    is_position: bool = False
    is_power: bool = False
    # Says that it holds measurements, but perhaps not of what.
    is_value: bool = False
    # Something that is not billed: reactive power, costs, a status.
    is_other: bool = False


@lru_cache(maxsize=4096)
def meaning(title: str) -> Meaning:
    parts = words(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]{2})", " ", title[:300]))
    text = " ".join(parts)
    if _OTHER.search(text):
        return Meaning(is_other=True)
    direction = next((name for name, pattern in _DIRECTIONS if pattern.search(text)), "")
    unit = unit_in(title)
    is_position, is_power = bool(_POSITION.search(text)), unit in ("W", "kW", "MW") or bool(_POWER.search(text))
    return Meaning(
        direction=direction,
        tariff=next((name for name, pattern in _TARIFFS if pattern.search(text)), ""),
        unit=unit,
        is_gas=bool(_GAS.search(text)),
        is_position=is_position,
        is_power=is_power and not unit.endswith("h"),
        is_value=bool(direction or unit or is_position or is_power or _VALUE.search(text)),
    )


def unit_in(text: str) -> str:
    return next((_UNITS[word] for word in reversed(words(text)) if word in _UNITS), "")
