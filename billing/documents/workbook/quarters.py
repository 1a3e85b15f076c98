"""The quarter-hours behind an invoice's lines, in the versions that were billed."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from billing.documents.workbook.formulas import Formula
from billing.documents.workbook.sheets import Book, Cell, Sheet
from billing.inputs.series import StoredSeries
from billing.models import Component, InvoiceLine
from billing.queries.trace import Trace, trace_line
from billing.rating.spot import exact_dot
from core.money import from_thousandths
from core.series import ESTIMATED, FEED_IN_KNOWN, HOURLY, OFFTAKE_KNOWN

# A month, or a part of one, of one connection: the version of its data, and its first and last day.
Stretch = tuple[int, date, date]

_NORMAL, _OFFTAKE, _FEED_IN, _DAY_AHEAD, _APPLIED = 3, 4, 5, 6, 7
_VOLUMES = {Component.SUPPLY.value: (_OFFTAKE, OFFTAKE_KNOWN), Component.FEED_IN.value: (_FEED_IN, FEED_IN_KNOWN)}


def stretches_of(lines: Iterable[InvoiceLine]) -> dict[Stretch, list[InvoiceLine]]:
    found = defaultdict(list)
    for line in lines:
        if line.component in _VOLUMES and "block_version" in line.facts:
            found[line.facts["block_version"], line.start_date, line.end_date].append(line)
    return found


class Quarters:
    """After construction, by line id: the sum that gives its volume, and the one that gives its market value."""

    def __init__(self, book: Book, stretches: dict[Stretch, list[InvoiceLine]]) -> None:
        self.volumes: dict[int, Formula] = {}
        self.market_values: dict[int, Formula] = {}
        if not stretches:
            return
        columns = [
            ("EAN", 21),
            (_("Start (Dutch time)"), 17),
            (_("Hours ahead of UTC"), 12),
            (_("Normal hours (1) or off-peak (0)"), 17),
            (_("Offtake (kWh or Nm³)"), 14),
            (_("Feed-in (kWh)"), 14),
            (_("Day-ahead price (€/MWh)"), 16),
            (_("Mean of the hour, where that applies"), 20),
            (_("Remark"), 24),
        ]
        self._sheet = Sheet(book, pgettext("worksheet", "Quarter-hours"), columns)
        series = StoredSeries([version for version, _first, _last in stretches])
        for lines in stretches.values():
            self._add([(line, trace) for line in lines if (trace := trace_line(line, series))])

    def _add(self, traces: list[tuple[InvoiceLine, Trace]]) -> None:
        first = self._sheet.row
        self._write_rows(traces)

        def cells(column: int) -> str:
            return self._sheet.cells(column, first, self._sheet.row - 1)

        for line, trace in traces:
            volumes = cells(_VOLUMES[line.component][0])
            text = f"SUM({volumes})"
            if line.detail in ("normal", "off_peak"):
                text = f"SUMIF({cells(_NORMAL)},{int(line.detail == 'normal')},{volumes})"
            self.volumes[line.pk] = Formula(f"ROUND({text},3)", from_thousandths(int(trace.volumes @ trace.counts)))
            if trace.prices is not None:
                prices = cells(_APPLIED if _uses_hours(line, trace) else _DAY_AHEAD)
                value = Decimal(exact_dot(trace.volumes, trace.prices)).scaleb(-9)
                self.market_values[line.pk] = Formula(f"SUMPRODUCT({volumes},{prices})", value * 1000) / 1000

    def _write_rows(self, traces: list[tuple[InvoiceLine, Trace]]) -> None:
        (first_line, first), top = traces[0], self._sheet.row
        columns: dict[int, list[Cell | None]] = {}
        for line, trace in traces:
            column, known = _VOLUMES[line.component]
            columns[column] = [
                Cell(from_thousandths(volume), 3, "given") if flags & known else None
                for volume, flags in zip(trace.volumes.tolist(), trace.flags.tolist(), strict=True)
            ]
            if line.detail in ("normal", "off_peak"):
                normal = trace.counts == (line.detail == "normal")
                columns[_NORMAL] = [Cell(int(is_normal), 0, "given") for is_normal in normal.tolist()]
            if trace.day_ahead is not None:
                columns[_DAY_AHEAD] = [Cell(from_thousandths(price), 3, "given") for price in trace.day_ahead.tolist()]
                if _uses_hours(line, trace):
                    columns[_APPLIED] = self._applied_prices(line, trace, top)
        remarks = {
            ESTIMATED: _("estimated"),
            HOURLY: _("metered by the hour"),
            ESTIMATED | HOURLY: f"{_('estimated')}, {_('metered by the hour')}",
        }
        for place, flags in enumerate(first.flags.tolist()):
            start = timezone.localtime(first.start(place), timezone.get_default_timezone())
            figures = (columns[column][place] if column in columns else None for column in range(_NORMAL, _APPLIED + 1))
            offset = Cell(2 if start.dst() else 1, 0)
            remark = remarks.get(flags & (ESTIMATED | HOURLY))
            self._sheet.add(first_line.ean, start.replace(tzinfo=None), offset, *figures, remark)

    def _applied_prices(self, line: InvoiceLine, trace: Trace, top: int) -> list[Cell | None]:
        assert trace.prices is not None
        cells: list[Cell | None] = []
        for place, (price, flags) in enumerate(zip(trace.prices.tolist(), trace.flags.tolist(), strict=True)):
            text, hour = self._sheet.cells(_DAY_AHEAD, top + place, top + place), top + place - place % 4
            if line.facts["hourly"] or flags & HOURLY:
                text = f"ROUND(ROUND(AVERAGE({self._sheet.cells(_DAY_AHEAD, hour, hour + 3)}),6),2)"
            cells.append(Cell(Formula(text, from_thousandths(price)), 3))
        return cells


def _uses_hours(line: InvoiceLine, trace: Trace) -> bool:
    return bool(line.facts["hourly"] or (trace.flags & HOURLY).any())
