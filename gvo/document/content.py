"""A certificate's stored particulars as the PDF and the public page show them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from billing.documents.text import one_line
from core.money import rounded
from gvo.countries import country_name
from gvo.models import Certificate, Technology

# By technology; its second country takes the second shade, and so on.
_SHADES = {
    "solar": ("#f5b53d", "#fadb9b", "#c98200"),
    "wind": ("#3aa6a0", "#9fd8d4", "#0f7d7b"),
    "hydro": ("#5b9be0", "#b1d0f2", "#3d6fb8"),
    "biomass": ("#7cbf5a", "#c2e2ae", "#3b8d46"),
    "geothermal": ("#e57c5b", "#f3bfad", "#b5502f"),
    "other": ("#b39ddb", "#dcd1ef", "#8468bd"),
}
_FURTHER_SHADES = ("#e8a0c0", "#a89f7e", "#7f93c9")
_REST = "#c9dcdd"
MOST_SLICES = 6


@dataclass(frozen=True)
class Slice:
    label: str
    quantity: int
    percent: Decimal
    colour: str
    # An SVG path on the circle of radius 100 around the origin, to be drawn as a wide stroke.
    arc: str


def certificate_content(certificate: Certificate) -> dict[str, Any]:
    said = _plain(certificate.particulars)
    cancellations = [
        {**row, "source": source_label(row), "production_month": date.fromisoformat(row["production_month"])}
        for row in said["cancellations"]
    ]
    return {
        **said,
        "certificate": certificate,
        "cancellations": cancellations,
        "slices": list(_slices(said["mix"])),
        "has_estimates": any(site["is_estimated"] for site in said["sites"]),
        "connection_count": len({site["ean"] for site in said["sites"]}),
    }


def source_label(row: Mapping[str, Any]) -> str:
    return f"{Technology(row['technology']).label}, {country_name(row['country'])}"


def _slices(mix: Sequence[Mapping[str, Any]]) -> Iterator[Slice]:
    shown = mix if len(mix) <= MOST_SLICES else mix[: MOST_SLICES - 1]
    parts = []
    for place, row in enumerate(shown):
        shades = _SHADES[row["technology"]] + _FURTHER_SHADES
        earlier = sum(other["technology"] == row["technology"] for other in shown[:place])
        parts.append((source_label(row), row["quantity"], shades[earlier]))
    if rest := sum(row["quantity"] for row in mix[len(shown) :]):
        parts.append((_("Other sources"), rest, _REST))
    whole, before = sum(row["quantity"] for row in mix), 0
    for label, quantity, colour in parts:
        percent = rounded(Decimal(100 * quantity) / whole, 1)
        yield Slice(label, quantity, percent, colour, _arc(before / whole, (before + quantity) / whole))
        before += quantity


def _arc(start: float, end: float) -> str:
    """Clockwise from the top, between shares of the circle. In halves, since one arc cannot close a circle."""
    gap = 0 if end - start == 1 else min(0.003, (end - start) / 4)
    turns = (2 * math.pi * share for share in (start + gap, (start + end) / 2, end - gap))
    first, *others = (f"{100 * math.sin(turn):.2f} {-100 * math.cos(turn):.2f}" for turn in turns)
    return f"M {first} " + " ".join(f"A 100 100 0 0 1 {point}" for point in others)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _plain(each) for name, each in value.items()}
    if isinstance(value, list):
        return [_plain(each) for each in value]
    return one_line(value) if isinstance(value, str) else value
