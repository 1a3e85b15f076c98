"""What a user can say about a file that the file does not say itself."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django_stubs_ext import StrOrPromise

from core.errors import Refused

CHOICES: dict[str, dict[str, StrOrPromise]] = {
    "decimal": {"comma": gettext_lazy("decimal comma: 1.234,5"), "point": gettext_lazy("decimal point: 1,234.5")},
    "date_order": {"dmy": gettext_lazy("day first"), "mdy": gettext_lazy("month first")},
    "clock": {
        "local": gettext_lazy("Dutch clock time"),
        "utc": "UTC",
        "winter": gettext_lazy("Dutch winter time all year"),
        "lenient": gettext_lazy("Dutch clock time, leaving out rows in the hour that spring skips"),
    },
    "stamps": {
        "start": gettext_lazy("a time is the start of its interval"),
        "end": gettext_lazy("a time is the end of its interval"),
    },
    "interval": {"quarter": gettext_lazy("a row is a quarter-hour"), "hour": gettext_lazy("a row is an hour")},
    "values": {
        "volumes": gettext_lazy("a value is the volume of its interval"),
        "positions": gettext_lazy("a value is a meter position"),
    },
    "unit": {unit: unit for unit in ("Wh", "kWh", "MWh", "W", "kW", "MW", "m3")},
    "price_unit": {"MWh": "€/MWh", "kWh": "€/kWh", "ct": "ct/kWh"},
}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """An empty option is left to the file. Those in `CHOICES` take one of the values listed there."""

    encoding: str = ""
    sheet: str = ""
    decimal: str = ""
    date_order: str = ""
    clock: str = ""
    stamps: str = ""
    interval: str = ""
    values: str = ""
    unit: str = ""
    price_unit: str = ""
    ean: str = ""
    register: str = ""
    category: str = ""
    time_column: str = ""
    offtake_column: str = ""
    feed_in_column: str = ""
    price_column: str = ""
    # For a column per connection: "HEADER=EAN", or "HEADER=EAN:feed_in".
    columns: tuple[str, ...] = ()

    @classmethod
    def from_dict(cls, given: Mapping[str, Any]) -> "ReadOptions":
        """From a form, a request or a saved mapping."""
        known = {field.name for field in fields(cls)}
        checked: dict[str, Any] = {}
        for name, value in given.items():
            if name not in known:
                raise Refused(_("There is no option “%(name)s”.") % {"name": name})
            if value:
                checked[name] = _lines(value) if name == "columns" else _chosen(name, str(value).strip())
        return cls(**checked)

    def as_dict(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value}

    def over(self, defaults: "ReadOptions") -> "ReadOptions":
        return replace(defaults, **self.as_dict())


def _lines(value: object) -> tuple[str, ...]:
    lines = value if isinstance(value, list | tuple) else str(value).splitlines()
    return tuple(text for line in lines if (text := str(line).strip()))


def _chosen(name: str, value: str) -> str:
    if name not in CHOICES:
        return value
    for choice in CHOICES[name]:
        if choice.lower() == value.lower():
            return choice
    raise Refused(
        _("Option %(name)s is one of %(choices)s, not “%(value)s”.")
        % {"name": name, "choices": ", ".join(CHOICES[name]), "value": value}
    )
