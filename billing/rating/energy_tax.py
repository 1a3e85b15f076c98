"""`energy_tax`, `ode` and `tax_reduction` of a connection or cluster, by the month or at its settlement."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from billing.rating.brackets import TaxTable
from billing.rating.context import Context
from billing.rating.holds import Missing
from billing.rating.lines import Facts, Line
from billing.rating.netting import Bucket, match
from billing.rating.timeline import Span, Stretch, TaxRun, Timeline, days_supplied
from billing.rating.usage import any_estimated, total
from core.money import cents, from_thousandths, rounded
from core.periods import Period


class Piece(NamedTuple):
    """Stretches that are taxed on one line."""

    members: list[Stretch]
    # Their days, on the connection that is billed for them: the lowest EAN, under its latest contract.
    billed: Stretch


def pieces(stretches: Iterable[Stretch], key: Callable[[Stretch], Hashable]) -> list[Piece]:
    grouped = defaultdict(list)
    for stretch in stretches:
        grouped[key(stretch)].append(stretch)
    result = []
    for members in grouped.values():
        billed = members[0]
        if len(members) > 1:
            span = min(reversed(members), key=lambda member: member.span.supply.ean).span
            billed = Stretch(span, Period(min(m.period.start for m in members), max(m.period.end for m in members)))
        result.append(Piece(members, billed))
    return sorted(result, key=lambda piece: (not piece.billed.span.elsewhere, piece.billed.period.start))


def month_pieces(run: TaxRun, month: Period) -> list[Piece]:
    """A cluster's month is one piece; a single connection has one per stretch."""
    is_cluster = bool(run.spans[0].settings.tax_cluster)
    ours = [stretch for stretch in run.stretches(month) if not stretch.span.elsewhere]
    return pieces(ours, lambda _: None) if is_cluster else [Piece([stretch], stretch) for stretch in ours]


def tax_table(context: Context, span: Span) -> TaxTable:
    return context.tax_table(span.period.start.year, span.supply.commodity, span.settings.tax_regime)


def check_cluster(timeline: Timeline, run: TaxRun, month: Period) -> None:
    if label := run.spans[0].settings.tax_cluster:
        members = [s for s in timeline.spans if s.tax_unit == run.spans[0].tax_unit and s.period.overlap(month)]
        if len({span.settings.tax_regime for span in members}) > 1 or any(span not in run.spans for span in members):
            raise Missing("cluster_mismatch", cluster=label)


def monthly_tax_lines(context: Context, run: TaxRun, month: Period, ours: Sequence[Piece]) -> list[Line]:
    """The month's pieces go through the brackets where the year's earlier volume stopped."""
    if not ours:
        return []
    before, lines = 0, []
    for span in run.spans:
        before += context.meters.offtake(span, Period(run.period.start, month.end if span.elsewhere else month.start))
    for piece in ours:
        volume = _offtake(context, piece.members)
        facts = {"offtake": from_thousandths(volume)}
        lines += _bracket_lines(context, run, piece, before=before, volume=volume, facts=facts)
        before += volume
    return lines


def settled_tax_lines(context: Context, timeline: Timeline, run: TaxRun) -> list[Line]:
    """The tax of a whole settlement year, after netting."""

    def part_of(stretch: Stretch) -> Hashable:
        start, span = stretch.period.start, stretch.span
        vat_since = max((rate.valid_from for rate in context.market.vat if rate.valid_from <= start), default=None)
        return start.year, vat_since, span.settings.tax_regime, run.is_ours(span)

    parts = pieces(run.stretches(), part_of)
    parts.sort(key=lambda part: (part.billed.period.start, run.is_ours(part.billed.span)))
    lines: list[Line] = []
    taxed: defaultdict[int, int] = defaultdict(int)
    for part, (netted, netted_elsewhere) in zip(parts, _netted(context, run, parts), strict=True):
        year, offtake = part.billed.period.start.year, _offtake(context, part.members)
        facts = {"offtake": from_thousandths(offtake), "netted": from_thousandths(netted)}
        volume = offtake - netted
        if run.is_ours(part.billed.span):
            lines += _bracket_lines(context, run, part, before=taxed[year], volume=volume, facts=facts)
            lines += _settled_reduction(context, timeline, part)
        elif refund := netted - netted_elsewhere:
            # Our feed-in cancels offtake that the other system has taxed.
            refunded = _bracket_lines(context, run, part, before=taxed[year] + volume, volume=refund, facts=facts)
            lines += [line._replace(quantity=-line.quantity, amount=cents(-line.amount)) for line in refunded]
        taxed[year] += volume
    return lines


def reduction_lines(context: Context, timeline: Timeline, piece: Piece) -> list[Line]:
    """The yearly amount accrues by the day, and the line is the rise in it, so a whole year adds up exactly."""
    span, period = piece.billed.span, piece.billed.period
    if span.is_gas or not any(member.span.settings.tax_reduction for member in piece.members):
        return []
    rate, year = tax_table(context, span).reduction(), Period.year(period.start.year)
    unit = [other for other in timeline.spans if other.tax_unit == span.tax_unit]
    before, after = (days_supplied(unit, Period(year.start, edge)) for edge in (period.start, period.end))
    line = context.line(
        piece.billed,
        "tax_reduction",
        quantity=Decimal(before - after),
        unit="day",
        unit_price=rounded(rate.rate / year.days, 6),
        amount=cents(rate.rate * before / year.days) - cents(rate.rate * after / year.days),
        facts={
            "yearly_amount": rate.rate,
            "days_before": before,
            "days_through": after,
            "year_days": year.days,
            "rate_version": rate.version,
        },
    )
    return [line]


def _settled_reduction(context: Context, timeline: Timeline, part: Piece) -> list[Line]:
    if not part.billed.span.is_yearly:
        return []
    own = [part] if part.billed.span.settings.tax_cluster else [Piece([member], member) for member in part.members]
    return [line for piece in own for line in reduction_lines(context, timeline, piece)]


def _offtake(context: Context, stretches: Iterable[Stretch]) -> int:
    return sum([total(context.meters.usage(stretch).offtake) for stretch in stretches])


def _netted(context: Context, run: TaxRun, parts: Sequence[Piece]) -> list[tuple[int, int]]:
    """Per part: the offtake that feed-in cancels, and how much of that another system has already settled.

    Each connection nets by itself, also within a cluster.
    """
    netted = [[0, 0] for _ in parts]
    for ean in {span.supply.ean for span in run.spans if span.netting != "none"}:
        buckets = []
        for number, part in enumerate(parts):
            own = [m for m in part.members if m.span.supply.ean == ean and m.span.netting != "none"]
            fed_in = sum(total(context.meters.usage(member).feed_in) for member in own)
            buckets.append(Bucket(number, _offtake(context, own), fed_in))
        for pair in match(buckets):
            netted[pair.receiver][0] += pair.volume
            netted[pair.receiver][1] += 0 if run.is_ours(parts[pair.donor].billed.span) else pair.volume
    return [(volume, elsewhere) for volume, elsewhere in netted]


def _bracket_lines(
    context: Context, run: TaxRun, piece: Piece, *, before: int, volume: int, facts: Facts
) -> list[Line]:
    span = piece.billed.span
    year = Period.year(span.period.start.year)
    days = days_supplied(run.spans, year)
    facts = {**facts, "regime": span.settings.tax_regime, "taxed_before": from_thousandths(before)}
    facts.update(days=days, year_days=year.days)
    if span.settings.tax_cluster:
        facts["cluster"] = sorted({member.span.supply.ean for member in piece.members})
    estimated = any(any_estimated(context.meters.usage(member).offtake) for member in piece.members)
    return [
        context.volume_line(
            piece.billed,
            part.levy,
            part.volume,
            part.rate.rate,
            {
                **facts,
                "bracket": part.number,
                "lower": from_thousandths(part.lower),
                "upper": None if part.upper is None else from_thousandths(part.upper),
                "rate_version": part.rate.version,
            },
            detail=str(part.rate.lower_limit),
            estimated=estimated,
        )
        for part in tax_table(context, span).spread(before=before, volume=volume, days=days, year_days=year.days)
    ]
