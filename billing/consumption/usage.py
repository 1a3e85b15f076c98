from collections.abc import Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Usage:
    """Wh or thousandths of a Nm³. None is unknown."""

    offtake: int | None = None
    # Parts of the offtake. What is in neither came from a single register, or is gas.
    normal: int | None = None
    off_peak: int | None = None
    feed_in: int | None = None
    incomplete: bool = False
    estimated: bool = False

    @property
    def unsplit(self) -> int | None:
        return None if self.offtake is None else self.offtake - (self.normal or 0) - (self.off_peak or 0)

    @classmethod
    def total(cls, parts: Sequence["Usage"]) -> "Usage":
        return cls(
            offtake=_known_sum(part.offtake for part in parts),
            normal=_known_sum(part.normal for part in parts),
            off_peak=_known_sum(part.off_peak for part in parts),
            feed_in=_known_sum(part.feed_in for part in parts),
            incomplete=any(part.incomplete for part in parts),
            estimated=any(part.estimated for part in parts),
        )


def _known_sum(values: Iterable[int | None]) -> int | None:
    known = [value for value in values if value is not None]
    return sum(known) if known else None
