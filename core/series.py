"""A month of quarter-hour volumes or prices as arrays, and the packed form in which they are stored."""

import struct
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from core.dutch_calendar import NORMAL_HOURS, normal_mask, quarter_count
from core.periods import Period

Integers = NDArray[np.int64]
Flags = NDArray[np.uint8]

# Bits of a quarter-hour's flags. A value without its KNOWN bit is missing, not zero.
OFFTAKE_KNOWN = 1
FEED_IN_KNOWN = 2
PRICE_KNOWN = 1
# All four quarters of an hourly interval carry this. The hour's volume stands in the first; a price stands in each.
HOURLY = 4
ESTIMATED = 8

_FORMAT = 1
_HEADER = struct.Struct("<BH")


def pack(flags: Flags, columns: Sequence[Integers]) -> bytes:
    """Format 1: version, length, then deflated: the flags and, per column, its width in bytes and its byte planes.

    Values are zigzag-coded, so that small negative ones need few bytes too.
    """
    parts = [flags.astype(np.uint8).tobytes()]
    for column in columns:
        coded = ((column << 1) ^ (column >> 63)).astype("<u8")
        width = (int(coded.max()).bit_length() + 7) // 8
        parts += [bytes([width]), coded.view(np.uint8).reshape(-1, 8)[:, :width].T.tobytes()]
    return _HEADER.pack(_FORMAT, len(flags)) + zlib.compress(b"".join(parts), 1)


def unpack(data: bytes | memoryview) -> tuple[Flags, list[Integers]]:
    version, length = _HEADER.unpack_from(data)
    if version != _FORMAT:
        raise ValueError(f"block format {version} is newer than this version of Kwartier")
    body = np.frombuffer(zlib.decompress(data[_HEADER.size :]), dtype=np.uint8)
    columns, position = [], length
    while position < len(body):
        width = int(body[position])
        planes = np.zeros((length, 8), dtype=np.uint8)
        for plane in range(width):
            planes[:, plane] = body[position + 1 + plane * length :][:length]
        coded = planes.view("<u8").ravel()
        columns.append((coded >> 1).astype(np.int64) ^ -(coded & 1).astype(np.int64))
        position += 1 + width * length
    return body[:length], columns


@dataclass(frozen=True, slots=True)
class Totals:
    """What most billing needs of a month, so that it need not read the quarter-hours again."""

    offtake: int
    feed_in: int
    # The part of each that fell in normal hours, per scheme in the order of NORMAL_HOURS. Empty for gas.
    normal_offtake: tuple[int, ...]
    normal_feed_in: tuple[int, ...]
    peak_hour: int
    missing_offtake: int
    missing_feed_in: int
    estimated: int


@dataclass(frozen=True, slots=True, eq=False)
class Volumes:
    """Wh, or thousandths of a Nm³, for every quarter-hour of a month."""

    flags: Flags
    offtake: Integers
    feed_in: Integers

    @classmethod
    def unpack(cls, data: bytes | memoryview) -> "Volumes":
        flags, (offtake, feed_in) = unpack(data)
        return cls(flags, offtake, feed_in)

    def pack(self) -> bytes:
        return pack(self.flags, [self.offtake, self.feed_in])

    def peak_power(self) -> int:
        """The highest mean offtake over one interval, in W or thousandths of a Nm³/h."""
        return int(np.where(self.flags & HOURLY, self.offtake, 4 * self.offtake).max())

    def totals(self, month: date, *, gas: bool, slots: slice = slice(None)) -> Totals:
        flags, offtake, feed_in = self.flags[slots], hourly_sums(self.offtake[slots]), hourly_sums(self.feed_in[slots])
        weights = _hour_weights(month, gas=gas)[:, (slots.start or 0) // 4 :][:, : len(offtake)]
        (all_offtake, *normal_offtake), (all_feed_in, *normal_feed_in) = (
            (weights @ offtake).tolist(),
            (weights @ feed_in).tolist(),
        )
        return Totals(
            offtake=all_offtake,
            feed_in=all_feed_in,
            normal_offtake=tuple(normal_offtake),
            normal_feed_in=tuple(normal_feed_in),
            peak_hour=int(offtake.max()),
            missing_offtake=len(flags) - int(np.count_nonzero(flags & OFFTAKE_KNOWN)),
            missing_feed_in=len(flags) - int(np.count_nonzero(flags & FEED_IN_KNOWN)),
            estimated=int(np.count_nonzero(flags & ESTIMATED)),
        )


@dataclass(frozen=True, slots=True, eq=False)
class Prices:
    """Thousandths of a €/MWh for every quarter-hour of a month."""

    flags: Flags
    price: Integers

    @classmethod
    def unpack(cls, data: bytes | memoryview) -> "Prices":
        flags, (price,) = unpack(data)
        return cls(flags, price)

    def pack(self) -> bytes:
        return pack(self.flags, [self.price])


def hourly_sums(quarters: Integers) -> Integers:
    return quarters[0::4] + quarters[1::4] + quarters[2::4] + quarters[3::4]


@lru_cache(maxsize=256)
def _hour_weights(month: date, *, gas: bool) -> Integers:
    """Rows of ones and zeros over the month's hours: all of them, then the normal ones of each scheme."""
    every_hour = np.ones(quarter_count(Period.month(month), gas=gas) // 4, dtype=np.int64)
    return np.stack([every_hour, *(() if gas else (normal_mask(month, hours)[::4] for hours in NORMAL_HOURS))])
