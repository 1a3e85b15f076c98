"""The interval data that counts now."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from contracts.models import Connection
from core.dutch_calendar import first_quarter
from core.money import from_thousandths
from core.periods import Period, month_start
from core.quarters import iso_start, month_of, month_quarters
from core.series import FEED_IN_KNOWN, HOURLY, OFFTAKE_KNOWN
from metering.months import Month

IntervalRow = tuple[str, str, Decimal | None, Decimal | None]


def stored_intervals(connection: Connection, start: int, stop: int) -> Month:
    """The quarter-hours from `start` up to `stop` in one piece, whichever months they lie in."""
    gas = connection.is_gas
    found = Month.empty(stop - start)
    months = (month_of(start, gas=gas), month_of(stop - 1, gas=gas))
    for block in connection.blocks.filter(is_current=True, month__range=months):
        span, data = month_quarters(block.month, gas=gas), Month.stored(block.volumes())
        low, high = max(start, span.start), min(stop, span.stop)
        for name in ("values", "known", "estimated", "hourly"):
            getattr(found, name)[..., low - start : high - start] = getattr(data, name)[
                ..., low - span.start : high - span.start
            ]
    return found


def interval_rows(connection: Connection, period: Period | None = None) -> Iterator[IntervalRow]:
    """EAN, start, offtake and feed-in. What is unknown is None, but feed-in is zero where the connection has none."""
    gas = connection.is_gas
    feeding = [
        _quarters(days, gas=gas)
        for supply in connection.supplies.all()
        if supply.feed_in_since and (days := supply.period.overlap(Period(supply.feed_in_since, date.max)))
    ]
    blocks = connection.blocks.filter(is_current=True).order_by("month")
    if period:
        blocks = blocks.filter(month__gte=month_start(period.start), month__lt=period.end)
    for block in blocks.iterator(chunk_size=12):
        span, volumes = month_quarters(block.month, gas=gas), block.volumes()
        wanted = _quarters(period, gas=gas) if period else span
        columns = (volumes.flags.tolist(), volumes.offtake.tolist(), volumes.feed_in.tolist())
        for quarter, flags, offtake, feed_in in zip(span, *columns, strict=True):
            if quarter in wanted and flags & (OFFTAKE_KNOWN | FEED_IN_KNOWN) and not (flags & HOURLY and quarter % 4):
                has_feed_in = flags & FEED_IN_KNOWN or not any(quarter in quarters for quarters in feeding)
                yield (
                    connection.ean,
                    iso_start(quarter),
                    from_thousandths(offtake) if flags & OFFTAKE_KNOWN else None,
                    from_thousandths(feed_in) if has_feed_in else None,
                )


def _quarters(period: Period, *, gas: bool) -> range:
    return range(first_quarter(period.start, gas=gas), first_quarter(period.end, gas=gas))
