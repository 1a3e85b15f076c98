"""The gas day index, and futures with a row or a column per product."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from core.errors import Refused
from core.money import from_thousandths, rounded
from core.tables import ReadOptions, Row, Table
from core.tables.faults import shown
from core.tables.files import Part
from core.tables.headers import Column, find_header, match_columns, squashed, words
from core.tables.known import KnownExport, recognise
from market.models import DayPrice
from market.operations.power_prices import MAX_PRICE
from market.readers.power import OWN, header_score
from market.readers.price_columns import price_column, price_factor

Product = DayPrice.Product

_COLUMNS = (
    Column("date", "datum", "dag", "day", "gasdag", "gas day", "handelsdag", "handelsdatum", "noteringsdatum"),
    Column("trade_date", "trading day", "trading date", "settlement date"),
    Column("delivery_date", "delivery day", "leveringsdag", "leverdag", "leverdatum", "leveringsdatum"),
    Column("product", "contract", "instrument", "naam", "name", "commodity"),
    Column("load", "profiel", "profile", "type"),
    Column("year", "jaar", "delivery year", "leverjaar", "leveringsjaar", "cal", "delivery period", "leverperiode"),
)
_KNOWN = (KnownExport(OWN, ("date", "price"), ReadOptions()),)
_PRODUCTS = (
    (None, re.compile(r"\b(?:off ?peak|dal\w*|de|be|fr|german\w*|belgi\w*|french|duits\w*|nbp|the)\b")),
    (Product.POWER_PEAK, re.compile(r"\b(?:peak|piek)")),
    (Product.POWER_BASE, re.compile(r"\b(?:base|basis)")),
    (Product.TTF, re.compile(r"\b(?:ttf|gas|aardgas)")),
)
_YEAR = re.compile(r"(?:cal|yr|year|jaar|\by) ?(?:20)?(\d\d)\b|\b20(\d\d)\b")
_PART_OF_A_YEAR = re.compile(
    r"\b(?:q[1-4]|sum\w*|win\w*|zomer|jan\w*|feb\w*|maart|mar|march|mrt|apr\w*|may|mei|jun\w*|jul\w*|aug\w*|sep\w*"
    r"|o[ck]t\w*|nov\w*|dec\w*)\b"
)


@dataclass(frozen=True)
class DayPrices:
    prices: list[DayPrice]
    source: str
    notes: list[str]


@dataclass(frozen=True)
class _Quote:
    row: Row
    column: int
    product: str
    year: int
    day: date
    price: Decimal


def read_gas_prices(part: Part, options: ReadOptions) -> DayPrices:
    table, source = _open(part, options, ("delivery_date", "date"))
    if "product" in table and "year" in table:
        raise Refused(table.faults.place(_("the rows name products and years. Are these futures prices?")))
    column = price_column(table, set(table.columns.values()))
    quotes = []
    for row in table:
        day, price = row.date("day", required=True), row.decimal(column)
        if day and price is not None:
            quotes.append(_Quote(row, column, Product.GAS_DAY, day.year, day, price))
        elif day:
            table.note(_("Rows without a price were skipped."))
    return _result(table, source, quotes)


def read_futures(part: Part, options: ReadOptions) -> DayPrices:
    table, source = _open(part, options, ("trade_date", "date"))
    quotes = list(_from_rows(table) if "product" in table or "load" in table else _from_columns(table))
    for quote in quotes:
        if not quote.day.year <= quote.year <= quote.day.year + 15:
            cause = _("delivery year %(year)s was not traded on %(day)s.") % {"year": quote.year, "day": quote.day}
            quote.row.fault(cause)
    return _result(table, source, quotes)


def _open(part: Part, options: ReadOptions, date_keys: tuple[str, ...]) -> tuple[Table, str]:
    def score(cells: Sequence[str]) -> int:
        return header_score(cells) + 1000 * len(match_columns(_COLUMNS, cells)) if len(cells) > 1 else 0

    table = Table(find_header(part, score, options, _("a date and a price")), options)
    table.columns = {key: places[0] for key, places in match_columns(_COLUMNS, table.header.cells).items()}
    titles = [squashed(cell) for cell in table.header.cells]
    places = [index for index, title in enumerate(titles) if title and title == squashed(options.time_column)]
    places += [table.columns[key] for key in date_keys if key in table]
    places += [index for index, title in enumerate(titles) if re.search("dat(?:e|um)", title)]
    if not places:
        raise Refused(table.faults.place(_("the header has no column for %(column)s.") % {"column": "date"}))
    table.columns["day"], table.has_thousands = places[0], False
    return table, recognise(table, _KNOWN)


def _contract(name: str) -> tuple[str | None, int | None, bool]:
    """The product and year in a name such as "NL Base Cal-26", and whether it is one that we do not use."""
    text = " ".join(words(name))
    product, found = next(((product, True) for product, pattern in _PRODUCTS if pattern.search(text)), (None, False))
    year = _YEAR.search(text)
    unused = (found and product is None) or bool(_PART_OF_A_YEAR.search(text))
    return product, 2000 + int(year[1] or year[2]) if year else None, unused


def _from_rows(table: Table) -> Iterator[_Quote]:
    column = price_column(table, set(table.columns.values()))
    for row in table:
        year_cell = re.sub(r"^(\d\d)$", r"cal \1", re.sub(r"^2[.,]0", "20", row.cell("year")))
        name = " ".join(filter(None, (row.cell("product"), row.cell("load"), year_cell)))
        product, year, unused = _contract(name)
        if unused:
            table.note(_("Products other than Dutch calendar years of base, peak and TTF were skipped."))
            continue
        day, price = row.date("day", required=True), row.decimal(column)
        if not product or not year:
            row.fault(_("“%(value)s” is not power_base, power_peak or ttf with a year.") % {"value": shown(name)})
        elif day and price is not None:
            yield _Quote(row, column, product, year, day, price)
        else:
            table.note(_("Rows without a price were skipped."))


def _from_columns(table: Table) -> Iterator[_Quote]:
    above = " ".join(cell for cells in table.header.titles[-1:] for cell in cells)
    columns = {}
    for index, title in enumerate(table.header.cells):
        product, year, unused = _contract(title)
        if year and not product and sum(bool(pattern.search(above.lower())) for _p, pattern in _PRODUCTS) == 1:
            product = _contract(above)[0]
        if product and not unused and (year or "year" in table):
            columns[index] = product, year
        elif title and index not in table.columns.values():
            table.note(_("Not used: %(columns)s.") % {"columns": shown(title)})
    if not columns:
        raise Refused(table.faults.place(_("no column names a product and a year, such as “Base Cal-27”.")))
    for row in table:
        day = row.date("day", required=True)
        for index, (product, year) in columns.items():
            price, year = row.decimal(index), year or _contract(f"cal {row.cell('year')}")[1]
            if not year:
                row.fault(_("a value is missing."), "year")
            elif day and price is not None:
                yield _Quote(row, index, product, year, day, price)


def _result(table: Table, source: str, quotes: list[_Quote]) -> DayPrices:
    if not quotes and not table.faults:
        table.faults.add(_("the file holds no values."))
    table.faults.check()
    factors = {
        # Wholesale gas and futures are always quoted per MWh, unless the file says otherwise.
        column: price_factor(table, table.title(column), [q.price for q in quotes if q.column == column], usual="MWh")
        for column in {quote.column for quote in quotes}
    }
    first: dict[tuple[str, int, date], _Quote] = {}
    prices = []
    for quote in quotes:
        price = rounded(quote.price * factors[quote.column], 3)
        earlier = first.setdefault((quote.product, quote.year, quote.day), quote)
        if earlier.price != quote.price:
            cause = _("%(time)s is on row %(other)s too, with a different value.")
            quote.row.fault(cause % {"time": quote.day, "other": earlier.row.number}, quote.column)
        elif abs(price) > from_thousandths(MAX_PRICE):
            quote.row.fault(_("A price is beyond anything the market allows. Is the unit right?"), quote.column)
        elif not price and quote.product != Product.GAS_DAY:
            table.note(_("A futures price of zero means no quote, and was skipped."))
        else:
            prices.append(DayPrice(product=quote.product, delivery_year=quote.year, date=quote.day, price=price))
    table.faults.check()
    return DayPrices(prices, source, table.notes)
