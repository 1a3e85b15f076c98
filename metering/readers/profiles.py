"""Standard profiles: fractions per day, hour or quarter-hour, with a row or a column per category."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

import numpy as np
from django.utils.translation import gettext as _

from core.dutch_calendar import quarter_count
from core.money import rounded
from core.periods import DAY, Period
from core.quarters import day_of
from core.tables import Ambiguous, Column, ReadOptions, Table
from core.tables.clock import stamps_shown
from core.tables.dates import DAY_SECONDS, Stamp, looks_like_date
from core.tables.files import Part
from core.tables.headers import find_header, match_columns
from core.tables.numbers import looks_like_number
from core.tables.series import Timed, in_order, starts_and_lengths
from core.tables.timeline import Timeline, is_time_title

_COLUMNS = (
    Column("category", "categorie", "profiel", "profile", "profielcategorie"),
    Column("fraction", "fractie", "profielfractie", "weight", "gewicht", "value", "waarde", "share", "aandeel"),
)
_CATEGORY = re.compile(r"(?<![A-Z0-9])([EG]\d[A-Z])(?![A-Z0-9])((?:[ _]A[MZ]I[ _][AI])?)")
_DECIMALS = 15
_LARGEST = 1000


@dataclass
class _Series:
    rows: list[tuple[int, int, int, int]] = field(default_factory=list)

    def timed(self) -> Timed:
        rows, seconds, flags, values = np.array(self.rows, np.int64).T
        return Timed(rows, seconds, flags.astype(np.uint8), values[None], np.ones((1, len(rows)), np.bool_))


def _header_score(cells: Sequence[str]) -> int:
    if sum(map(bool, cells)) < 2 or any(looks_like_date(cell) for cell in cells):
        return 0
    named = len(match_columns(_COLUMNS, cells)) + sum(bool(_CATEGORY.search(cell.upper())) for cell in cells)
    return 2 * named + any(map(is_time_title, cells))


def category_name(title: str) -> str:
    """E1A for 1.00_E1A_AZI_A, the offtake of a connection without feed-in. The other three keep their ending."""
    match = _CATEGORY.search(title.upper())
    if not match:
        return title
    return match[1] + match[2].replace(" ", "_").removesuffix("_AZI_A")


def read_profiles(part: Part, options: ReadOptions) -> tuple[dict[str, dict[date, Decimal]], list[str]]:
    """Each category's fraction per day, and how the file was read."""
    table = Table(find_header(part, _header_score, options, _("a date and a fraction")), options)
    table.columns = {key: places[0] for key, places in match_columns(_COLUMNS, table.header.cells).items()}
    timeline = Timeline(table, skip=list(table.columns.values()))
    columns = _fraction_columns(table, timeline)
    series: dict[str, _Series] = defaultdict(_Series)
    for row in table:
        moment = timeline.of(row)
        for index, name in columns.items():
            category, fraction = name or category_name(row.text("category", required=True)), row.decimal(index)
            if len(category) > 20:
                row.fault(_("this is longer than %(limit)s characters.") % {"limit": 20}, index if name else "category")
            elif fraction is not None and not 0 <= fraction <= _LARGEST:
                row.fault(_("“%(value)s” is no fraction.") % {"value": row.cell(index)}, index)
            elif moment and category and fraction is not None:
                series[category].rows.append((row.number, *moment, int(rounded(fraction.scaleb(_DECIMALS), 0))))
    if not series and not table.faults:
        table.faults.add(_("the file holds no values."))
    table.faults.check()
    fractions = {category: _per_day(table, timeline, category, own.timed()) for category, own in series.items()}
    table.faults.check()
    for category, days in fractions.items():
        for year in sorted({day.year for day in days}):
            total = rounded(sum((value for day, value in days.items() if day.year == year), Decimal(0)), 4)
            sentence = _("%(category)s adds up to %(total)s in %(year)s.")
            table.note(sentence % {"category": category, "total": total, "year": year})
    return fractions, table.notes


def _fraction_columns(table: Table, timeline: Timeline) -> dict[int, str]:
    """Each with its category; empty where the row names it."""
    titles = table.header.cells
    if "fraction" in table:
        if "category" not in table and not table.options.category:
            raise Ambiguous(table.faults.place(_("the file does not say which category it is for.")), "category")
        return {table.columns["fraction"]: "" if "category" in table else category_name(table.options.category)}
    first = next(table.sample(1), [])
    free = [index for index, title in enumerate(titles) if title and index not in timeline.indexes]
    named = [index for index in free if _CATEGORY.search(titles[index].upper())]
    return {index: category_name(titles[index]) for index in named or free if named or looks_like_number(first[index])}


def _per_day(table: Table, timeline: Timeline, category: str, timed: Timed) -> dict[date, Decimal]:
    if not timeline.has_times or not (timed.seconds % DAY_SECONDS).any():
        timed = in_order(
            Timed(timed.rows, timed.seconds, timed.flags * 0, timed.values, timed.known), table.faults, ends=False
        )
        pairs = zip(timed.seconds.tolist(), timed.values[0].tolist(), strict=True)
        return {Stamp(seconds).day: Decimal(value).scaleb(-_DECIMALS) for seconds, value in pairs}
    ends = (timeline.role or stamps_shown(timed.seconds, timed.flags)) == "end"
    timed = in_order(timed, table.faults, ends=ends)
    table.faults.check()
    quarters, hourly = starts_and_lengths(timed, table.faults, ends=ends, usually_hourly=lambda: None)
    # Gas profiles come per hour of the gas day, which starts at 06:00.
    gas = day_of(quarters[0] - 1) == day_of(quarters[0]) and day_of(quarters[0] - 1, gas=True) != day_of(quarters[0])
    sums: dict[date, int] = defaultdict(int)
    covered: dict[date, int] = defaultdict(int)
    for quarter, is_hour, value in zip(quarters.tolist(), hourly.tolist(), timed.values[0].tolist(), strict=True):
        day = day_of(quarter, gas=gas)
        sums[day] += value
        covered[day] += 4 if is_hour else 1
    for day, count in covered.items():
        if count != quarter_count(Period(day, day + DAY), gas=gas):
            table.faults.add(_("%(category)s lacks part of %(day)s.") % {"category": category, "day": day})
    return {day: Decimal(value).scaleb(-_DECIMALS) for day, value in sums.items()}
