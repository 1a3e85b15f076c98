"""Netting (salderen): feed-in cancels offtake over a settlement year."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from billing.rating.context import Context
from billing.rating.feed_in import register_line
from billing.rating.inputs import Register
from billing.rating.lines import Facts, Line
from billing.rating.offtake import offtake_tariff
from billing.rating.products.base import Tariff
from billing.rating.timeline import SettlementYear, Stretch
from core.money import from_thousandths


class Bucket(NamedTuple):
    # Buckets of one stretch share this number.
    stretch: int
    offtake: int
    feed_in: int


class Match(NamedTuple):
    """Feed-in of one bucket that cancels offtake of another, or of itself; both by position."""

    donor: int
    receiver: int
    volume: int


def match(buckets: Sequence[Bucket]) -> list[Match]:
    """Net buckets that are in date order: each with itself, then within its stretch, then with all the others."""
    offtake, feed_in = [bucket.offtake for bucket in buckets], [bucket.feed_in for bucket in buckets]
    rounds: list[Callable[[int, int], bool]] = [
        lambda donor, receiver: donor == receiver,
        lambda donor, receiver: buckets[donor].stretch == buckets[receiver].stretch,
        lambda donor, receiver: True,
    ]
    matches = []
    for allowed in rounds:
        for donor in range(len(buckets)):
            for receiver in range(len(buckets)):
                if (volume := min(feed_in[donor], offtake[receiver])) > 0 and allowed(donor, receiver):
                    feed_in[donor] -= volume
                    offtake[receiver] -= volume
                    matches.append(Match(donor, receiver, volume))
    return matches


def netting_lines(context: Context, year: SettlementYear, stretches: Sequence[Stretch]) -> list[Line]:
    """The `netting` lines of the year's volume-netted stretches, and `feed_in` for what is left."""
    places: list[tuple[Stretch, Register]] = []
    buckets = []
    for number, stretch in enumerate(stretches):
        usage = context.meters.usage(stretch)
        for register, offtake in usage.offtake.items():
            places.append((stretch, register))
            buckets.append(Bucket(number, offtake.thousandths, usage.feed_in[register].thousandths))
    # What another system has already netted among its own days is not ours to credit.
    ours = [year.is_ours(stretch.span) for stretch, _ in places]
    matches = [pair for pair in match(buckets) if ours[pair.donor] or ours[pair.receiver]]

    def describe(position: int, volume: int) -> Facts:
        stretch, register = places[position]
        period = stretch.period
        return {"start": period.start, "end": period.last, "register": register, "volume": from_thousandths(volume)}

    def is_estimated(position: int) -> bool:
        stretch, register = places[position]
        usage = context.meters.usage(stretch)
        return usage.offtake[register].estimated or usage.feed_in[register].estimated

    lines = []
    for position, ((stretch, register), bucket) in enumerate(zip(places, buckets, strict=True)):
        received = [pair for pair in matches if pair.receiver == position]
        given = [pair for pair in matches if pair.donor == position]
        metered = context.meters.usage(stretch).feed_in[register]
        if received:
            tariff = offtake_tariff(context, stretch, register)
            assert isinstance(tariff, Tariff)
            facts = {**tariff.facts, **metered.source, "netted_with": [describe(p.donor, p.volume) for p in received]}
            estimated = is_estimated(position) or any(is_estimated(pair.donor) for pair in received)
            volume = -sum(pair.volume for pair in received)
            lines.append(
                context.volume_line(
                    stretch, "netting", volume, tariff.price, facts, detail=register, estimated=estimated
                )
            )
        # The other system paid for the feed-in of its days, unless it billed them by advance.
        paid_elsewhere = stretch.span.elsewhere and not (ours[position] and stretch.span.is_yearly)
        if left := (0 if paid_elsewhere else bucket.feed_in) - sum(pair.volume for pair in given):
            facts = {
                "metered": from_thousandths(bucket.feed_in),
                "netted_with": [describe(pair.receiver, pair.volume) for pair in given],
                "paid_elsewhere": paid_elsewhere,
            }
            lines.append(register_line(context, stretch, register, left, facts))
    return lines
