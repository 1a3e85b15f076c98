"""One description of a chart, from which its drawing, its table and its download all follow."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Literal

from django.utils.translation import gettext as _

from core import formats

Colour = Literal["primary", "secondary", "sun", "price", "gas", "green", "grey"]


@dataclass(frozen=True)
class Series:
    label: str
    values: Sequence[Decimal | int | None]
    unit: str = ""
    places: int = 0
    kind: Literal["bar", "line", "step", "dashed", "table"] = "bar"
    colour: Colour = "primary"
    second_axis: bool = False
    # Drawn downwards, while the table keeps the sign.
    below: bool = False

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @cached_property
    def texts(self) -> list[str]:
        return [formats.number(value, self.places) for value in self.values]


@dataclass(frozen=True)
class Row:
    label: str
    link: str
    remark: str
    texts: list[str]


@dataclass(frozen=True)
class Chart:
    key: str
    title: str
    label_heading: str
    labels: Sequence[str]
    series: Sequence[Series]
    subtitle: str = ""
    stacked: bool = True
    # For a few bars with long labels.
    horizontal: bool = False
    table_is_open: bool = False
    # Per label: a shorter text for the axis, and where a click leads.
    ticks: Sequence[str] = ()
    links: Sequence[str] = ()
    # Positions among the labels.
    estimated: Collection[int] = ()
    gaps: Collection[int] = ()
    estimated_label: str = field(default_factory=lambda: _("Estimated"))

    @property
    def data_id(self) -> str:
        return f"chart-{self.key}-data"

    @property
    def drawn_series(self) -> list[Series]:
        return [series for series in self.series if series.kind != "table"]

    @property
    def has_values(self) -> bool:
        return any(value is not None for series in self.series for value in series.values)

    def remark(self, position: int) -> str:
        if position in self.gaps:
            return _("Data missing")
        return self.estimated_label if position in self.estimated else ""

    def rows(self) -> Iterator[Row]:
        """Those that have something to say."""
        for position, label in enumerate(self.labels):
            if not self.remark(position) and all(series.values[position] is None for series in self.series):
                continue
            link = self.links[position] if self.links else ""
            yield Row(label, link, self.remark(position), [series.texts[position] for series in self.series])

    def drawing(self) -> dict[str, object]:
        """What static/js/charts.js reads."""
        return {
            "labels": list(self.labels),
            "ticks": list(self.ticks or self.labels),
            "links": list(self.links),
            "horizontal": self.horizontal,
            "stacked": self.stacked,
            "estimated": sorted(self.estimated),
            "gaps": sorted(self.gaps),
            "series": [
                {
                    "label": series.label,
                    "unit": series.unit,
                    "kind": series.kind,
                    "colour": series.colour,
                    "secondAxis": series.second_axis,
                    "below": series.below,
                    "values": list(series.values),
                    "texts": series.texts,
                }
                for series in self.drawn_series
            ],
        }
