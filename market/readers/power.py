"""Day-ahead power prices from a file of any kind."""

import re
from collections.abc import Sequence
from decimal import Decimal

import numpy as np
from django.utils.translation import gettext as _

from core.dutch_calendar import QUARTER_SECONDS
from core.errors import Refused
from core.money import to_thousandths
from core.tables import ReadOptions, Row, Table
from core.tables.clock import LOCAL, stamps_shown
from core.tables.dates import looks_like_date
from core.tables.encoding import detect_encoding
from core.tables.files import Part
from core.tables.headers import find_header, squashed
from core.tables.known import KnownExport, recognise
from core.tables.series import Timed, in_order, starts_and_lengths
from core.tables.timeline import Timeline, is_time_title
from market.operations.power_prices import MAX_PRICE
from market.queries.prices import is_hourly_at
from market.readers.documents import PowerPrices, other_zone
from market.readers.energyzero import read_energyzero
from market.readers.entsoe import ENTSOE, read_entsoe
from market.readers.price_columns import is_price_title, price_column, price_factor

OWN = "Kwartier"
KNOWN_EXPORTS = (
    KnownExport(OWN, ("start", "price"), ReadOptions()),
    KnownExport(ENTSOE, ("MTU (CET/CEST)",), ReadOptions(date_order="dmy")),
    KnownExport(ENTSOE, ("MTU (UTC)",), ReadOptions(date_order="dmy")),
    KnownExport("jeroen.nl", ("datum_nl", "prijs_excl_belastingen"), ReadOptions(price_unit="kWh")),
    KnownExport("jeroen.nl", ("datum", "prijs_excl_belastingen"), ReadOptions(price_unit="kWh")),
)
_ZONE_TITLES = ("area", "zone", "biddingzone", "biedzone", "country", "land", "mapcode", "deliveryarea")
_DUTCH = ("nl", "bznnl", "nld", "netherlands", "thenetherlands", "nederland", "netherlandsnl", "10ynll")
_LATER_AUCTION = re.compile(r"(?:sequence)?[2-9]")


def read_power_prices(part: Part, options: ReadOptions) -> PowerPrices:
    if not part.is_workbook:
        start = part.head().decode(detect_encoding(part, options.encoding), errors="ignore").lstrip()
        if start.startswith("<"):
            return read_entsoe(part)
        if re.match(r"\{|\[\s*[{\]]", start):
            return read_energyzero(part)
    return _read_table(Table(find_header(part, header_score, options, _("a time and a price")), options))


def header_score(cells: Sequence[str]) -> int:
    titles = [cell for cell in cells if cell]
    if len(cells) < 2 or (len(titles) < 2 and cells[0]) or any(looks_like_date(title) for title in titles):
        return 0
    known = 2 * any(map(is_time_title, titles)) + any(map(is_price_title, titles))
    return 100 * known + min(len(titles), 99) if known else 0


def _read_table(table: Table) -> PowerPrices:
    source = recognise(table, KNOWN_EXPORTS)
    titles = [squashed(cell) for cell in table.header.cells]
    zone = next((index for index, title in enumerate(titles) if title in _ZONE_TITLES), None)
    sequence = titles.index("sequence") if "sequence" in titles else None
    for cell in table.header.cells:
        if cell.upper().startswith("BZN|") and "bznnl" not in titles:
            raise other_zone(table.name, cell)
    timeline = Timeline(table)
    column = price_column(table, {*timeline.indexes, *(index for index in (zone, sequence) if index is not None)})

    found: list[tuple[int, int, int]] = []
    prices: list[Decimal | None] = []
    other_zones: set[str] = set()
    for row in table:
        if zone is not None and squashed(row.cell(zone)) not in _DUTCH:
            other_zones.add(row.cell(zone))
            table.note(_("Rows of other bidding zones were skipped."))
        elif _is_second_auction(row, sequence):
            table.note(_("Rows of a second auction were skipped."))
        else:
            moment, price = timeline.of(row), row.decimal(column)
            if moment:
                found.append((row.number, *moment))
                prices.append(price)
    given = [price for price in prices if price is not None]
    if len(given) < len(prices):
        table.note(_("Rows without a price were skipped."))
    if not given and other_zones:
        raise other_zone(table.name, ", ".join(sorted(other_zones)))
    if not given and not table.faults:
        table.faults.add(_("the file holds no values."))
    if given and not timeline.has_times and len(found) > 1:
        raise Refused(table.faults.place(_("the rows have dates but no times. Are these gas or futures prices?")))
    table.faults.check()

    factor = price_factor(table, table.title(column), given, usual="MWh" if source == OWN else "")
    rows, seconds, flags = np.array(found, np.int64).T
    values = np.array([[to_thousandths((price or Decimal(0)) * factor) for price in prices]], np.int64)
    for number in rows[np.abs(values[0]) > MAX_PRICE].tolist():
        table.faults.add(_("A price is beyond anything the market allows. Is the unit right?"), row=number)
    timed = Timed(rows, seconds, flags.astype(np.uint8), values, np.array([[price is not None for price in prices]]))
    # Prices are published by their start, so only a file that shows otherwise is read otherwise.
    stamps = timeline.role or stamps_shown(timed.seconds, timed.flags) or "start"
    timeline.note_reading(stamps, any_local=bool((flags & LOCAL).any()))
    timed = in_order(timed, table.faults, ends=stamps == "end", drop_skipped=timeline.clock == "lenient")
    if not timed.known.any() and not table.faults:
        table.faults.add(_("the file holds no values."))
    table.faults.check()
    quarters, hourly = starts_and_lengths(
        timed,
        table.faults,
        ends=stamps == "end",
        usually_hourly=lambda: is_hourly_at(int(timed.seconds[0]) // QUARTER_SECONDS),
    )
    table.faults.check()
    known = timed.known[0]
    return PowerPrices(quarters[known], timed.values[0, known], hourly[known], source, table.notes)


def _is_second_auction(row: Row, sequence: int | None) -> bool:
    return sequence is not None and bool(_LATER_AUCTION.fullmatch(squashed(row.cell(sequence))))
