"""For staff: portfolios, meter data and prices as JSON.

Rows are written out in the product's own CSV layout and imported as that file, so both obey the same rules.
"""

import csv
import io
import re
from datetime import date
from decimal import Decimal
from typing import Any, cast

from django.utils.translation import gettext as _
from rest_framework import serializers
from rest_framework.response import Response

from core.errors import Refused
from core.models import Import
from metering.models import Register
from portal.api.errors import Detail, Problem
from portal.api.fields import Day, Ean, Input, Moment, Number, Year
from portal.api.parsers import JsonBody
from portal.api.portfolio_schema import PortfolioCustomers
from portal.api.resources.imports import ImportEndpoint, PortfolioQuery

MOST_ROWS = 100_000
# What the import log calls a delivery without a file.
_NAME = "API"


class IntervalRow(Input):
    ean = Ean()
    start = Moment()
    offtake = Number(allow_null=True, default=None, help_text="kWh or Nm³. Null leaves what is stored.")
    feed_in = Number(allow_null=True, default=None)


class ReadingRow(Input):
    ean = Ean()
    date = Day()
    register = serializers.ChoiceField(Register.values)
    reading = Number()


class PowerPriceRow(Input):
    start = Moment()
    price = Number(help_text="€/MWh.")


class GasPriceRow(Input):
    date = Day()
    price = Number(help_text="€/MWh.")


class FuturesPriceRow(Input):
    date = Day(help_text="The trading day.")
    product = serializers.ChoiceField(["power_base", "power_peak", "ttf"])
    year = Year(help_text="Of delivery.")
    price = Number(help_text="€/MWh.")


def _rows(row: type[Input]) -> Any:
    return row(many=True, min_length=1, max_length=MOST_ROWS)  # type: ignore[call-arg]


class _Series(Input):
    interval = serializers.ChoiceField(["quarter", "hour"], help_text="How long each row lasts.")


class Intervals(_Series):
    rows = _rows(IntervalRow)


class Readings(Input):
    rows = _rows(ReadingRow)


class PowerPrices(_Series):
    rows = _rows(PowerPriceRow)


class GasPrices(Input):
    rows = _rows(GasPriceRow)


class FuturesPrices(Input):
    rows = _rows(FuturesPriceRow)


class RowsImport(ImportEndpoint):
    options_of_kind: dict[str, str] = {}

    def write(self, body: dict[str, Any], **path: Any) -> Response:
        """Import rows, all or nothing.

        Another value for something known is a revision. The same rows twice change nothing.
        """
        rows = body.pop("rows")
        try:
            return self.imported(
                _as_csv(rows), name=_NAME, options={"decimal": "point", **self.options_of_kind, **body}
            )
        except Refused as refusal:
            details = [_in_rows(reason) for reason in refusal.reasons]
            raise Problem(422, details[0][1], *details) from refusal


def _as_csv(rows: list[dict[str, Any]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(rows[0])
    writer.writerows([_cell(value) for value in row.values()] for row in rows)
    return text.getvalue().encode()


def _cell(value: object) -> object:
    if isinstance(value, date):
        return value.isoformat()
    return f"{value:f}" if isinstance(value, Decimal) else value


def _in_rows(reason: str) -> Detail:
    """A fault's place in the file, as its place in the request. The file's first row is its header."""
    row, column = _("row %(row)s") % {"row": r"(\d+)"}, _("column “%(column)s”") % {"column": r"(\w+)"}
    field = None
    if place := re.match(f"{_NAME}(?:, {row})?(?:, {column})?: ", reason):
        reason = reason[place.end() :]
        if place[1]:
            field = f"rows[{int(place[1]) - 2}]" + (f".{place[2]}" if place[2] else "")
    return field, re.sub(row, lambda other: f"rows[{int(other[1]) - 2}]", reason)


class IntervalsImport(RowsImport):
    kind, write_operation, body_class = Import.Kind.INTERVALS, "import_intervals", Intervals
    options_of_kind = {"stamps": "start", "values": "volumes"}


class ReadingsImport(RowsImport):
    kind, write_operation, body_class = Import.Kind.READINGS, "import_readings", Readings


class PowerPricesImport(RowsImport):
    kind, write_operation, body_class = Import.Kind.POWER_PRICES, "import_power_prices", PowerPrices
    options_of_kind = {"stamps": "start", "price_unit": "MWh"}


class GasPricesImport(RowsImport):
    kind, write_operation, body_class = Import.Kind.GAS_PRICES, "import_gas_prices", GasPrices
    options_of_kind = {"price_unit": "MWh"}


class FuturesPricesImport(RowsImport):
    kind, write_operation, body_class = Import.Kind.FUTURES, "import_futures_prices", FuturesPrices
    options_of_kind = {"price_unit": "MWh"}


class Portfolio(Input):
    customers = PortfolioCustomers()


class PortfolioImport(ImportEndpoint):
    kind, write_operation, body_class = Import.Kind.PORTFOLIO, "import_portfolio", Portfolio
    write_query_class = PortfolioQuery

    def write(self, body: dict[str, Any], **path: Any) -> Response:
        """Create or update customers, contracts and connections, all or nothing.

        The body is a portfolio file. A change that reprices invoiced days answers `needs_correction`, unless `correct`
        is set. The same portfolio twice changes nothing.
        """
        return self.imported(cast(JsonBody, self.request.data).raw, name=_NAME)
