import io
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest
import xlsxwriter

from contracts.models import Connection
from contracts.portfolio import store_portfolio
from core.dutch_calendar import AMSTERDAM, first_quarter, quarter_start
from core.ean import with_check_digit
from core.errors import Refused
from core.models import Import
from metering.queries.intervals import interval_rows
from portal.imports.run import import_file

# Telemetry with feed-in, telemetry without, gas telemetry, and a small connection that is read monthly.
SOLAR, OFFICE, GAS, SHOP = (with_check_digit(f"8710000000000770{number}") for number in range(1, 5))
SPRING, AUTUMN, SUMMER = date(2025, 3, 30), date(2025, 10, 26), date(2025, 6, 18)


def create_connections():
    large = {"commodity": "electricity", "size": "large", "metering": "telemetry", "annual_volume": "90000"}
    contract = {
        "reference": "C770",
        "product": "fixed",
        "start": "2025-01-01",
        "end": "2026-12-31",
        "terms": {
            "fixed_fee": "5",
            "prices": [{"from": "2025-01-01", "single": "0.1", "gas": "0.5", "feed_in": "0.05"}],
        },
        "connections": [
            {**large, "ean": SOLAR, "feed_in_since": "2025-01-01"},
            {**large, "ean": OFFICE},
            {**large, "ean": GAS, "commodity": "gas"},
            {**large, "ean": SHOP, "size": "small", "metering": "monthly", "annual_volume": "12000"},
        ],
    }
    address = {"street": "Proefweg 1", "postcode": "1234 AB", "city": "Voorbeeldstad"}
    customer = {"number": "K770", "name": "Proefbakkerij B.V.", "address": address, "contracts": [contract]}
    store_portfolio({"customers": [customer]}, by=None)
    return {connection.ean: connection for connection in Connection.objects.all()}


def starts(first, days=1, *, minutes=15, gas=False):
    """Each interval's local start."""
    quarters = range(first_quarter(first, gas=gas), first_quarter(first + timedelta(days), gas=gas), minutes // 15)
    return [quarter_start(quarter) for quarter in quarters]


def later(moment, minutes):
    return (moment.astimezone(UTC) + timedelta(minutes=minutes)).astimezone(AMSTERDAM)


def iso(moment):
    return moment.isoformat(timespec="minutes")


def kwh(wh):
    return Decimal(wh).scaleb(-3)


def text(*lines):
    return "".join(f"{line}\n" for line in lines).encode()


def own_layout(ean, moments, offtake="1.000", feed_in="0.000"):
    return text("ean,start,offtake,feed_in", *(f"{ean},{iso(moment)},{offtake},{feed_in}" for moment in moments))


def workbook(**sheets):
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True, "default_date_format": "dd-mm-yyyy hh:mm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return output.getvalue()


def load(kind, content, *, name="file.csv", dry_run=False, mapping="", **options):
    return import_file(kind=kind, file=content, name=name, by=None, options=options, dry_run=dry_run, mapping=mapping)


def refusal(kind, content, **options):
    """The refusal, having checked that it left no trace."""
    before = Import.objects.count()
    with pytest.raises(Refused) as caught:
        load(kind, content, **options)
    assert Import.objects.count() == before
    return caught.value


def stored(ean):
    """Offtake and feed-in by start."""
    rows = interval_rows(Connection.objects.get(ean=ean))
    return {start: (offtake, feed_in) for _ean, start, offtake, feed_in in rows}


def entsoe_document(*series, zone="10YNL----------L"):
    """Each series is a start, an end, a resolution, the prices by position, and optionally more elements."""
    parts = []
    for start, end, resolution, prices, *extra in series:
        edges = [
            f"{datetime.combine(day, datetime.min.time(), AMSTERDAM).astimezone(UTC):%Y-%m-%dT%H:%MZ}"
            for day in (start, end)
        ]
        points = "".join(
            f"<Point><position>{position}</position><price.amount>{price}</price.amount></Point>"
            for position, price in prices.items()
        )
        parts.append(
            f"<TimeSeries>{''.join(extra)}<in_Domain.mRID>{zone}</in_Domain.mRID>"
            "<currency_Unit.name>EUR</currency_Unit.name><price_Measure_Unit.name>MWH</price_Measure_Unit.name>"
            f"<curveType>A03</curveType><Period><timeInterval><start>{edges[0]}</start><end>{edges[1]}</end>"
            f"</timeInterval><resolution>{resolution}</resolution>{points}</Period></TimeSeries>"
        )
    body = f"<type>A44</type>{''.join(parts)}"
    return f'<Publication_MarketDocument xmlns="urn:example:7:3">{body}</Publication_MarketDocument>'.encode()


NO_DATA = (
    b"<Acknowledgement_MarketDocument><Reason><code>999</code><text>No matching data found</text></Reason>"
    b"</Acknowledgement_MarketDocument>"
)
