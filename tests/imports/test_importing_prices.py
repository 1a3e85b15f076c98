import json
from datetime import UTC, date, timedelta
from decimal import Decimal

import pytest

from core.findings import open_findings
from market.models import TaxRate
from market.queries.prices import futures_rows, gas_price_rows, power_price_rows
from portal.imports.run import withdraw_import
from tests.imports.helpers import (
    AUTUMN,
    NO_DATA,
    SPRING,
    SUMMER,
    entsoe_document,
    iso,
    later,
    load,
    refusal,
    starts,
    text,
    workbook,
)

pytestmark = pytest.mark.django_db


def prices(day, minutes):
    return [
        (moment, Decimal(700 * (n % 23) - 1234).scaleb(-2)) for n, moment in enumerate(starts(day, minutes=minutes))
    ]


def own(rows, minutes=None):
    return text("start,price", *(f"{moment.astimezone(UTC):%Y-%m-%dT%H:%MZ},{price}" for moment, price in rows))


def old_download(rows, minutes):
    def line(start, price):
        start = start.replace(tzinfo=None)
        return f'"{start:%d.%m.%Y %H:%M} - {start + timedelta(minutes=minutes):%d.%m.%Y %H:%M}","{price}","EUR"'

    padding = [line(rows[0][0].replace(hour=2), "")] if rows[0][0].date() == SPRING else []
    header = '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|NL"'
    return text(header, *(line(*row) for row in rows), *padding)


def new_download(rows, minutes):
    def stamp(moment):
        return f"{moment:%d/%m/%Y %H:%M:%S}" + (f" ({moment:%Z})" if moment.hour in (2, 3) else "")

    lines = [
        f'"{stamp(m)} - {stamp(later(m, minutes))}","BZN|NL","Sequence {number}","{price + number - 1}","",""'
        for m, price in rows
        for number in (1, 2)
    ]
    titles = (
        "MTU (CET/CEST)|Area|Sequence|Day-ahead Price (EUR/MWh)|Intraday Period (CET/CEST)|Intraday Price (EUR/MWh)"
    )
    return text(titles.replace("|", ","), *lines)


def per_kwh_next_to_an_all_in_price(rows, minutes):
    lines = [f"{m:%d-%m-%Y};{m:%H:%M};{price / 1000:f};0.3".replace(".", ",") for m, price in rows]
    return text("Datum;Tijd;Prijs (€/kWh);Prijs incl. btw", *lines)


def energyzero(rows, minutes):
    def entries(factor):
        return [
            {"start": iso(m), "end": iso(later(m, minutes)), "price": {"value": f"{price * factor / 1000:f}"}}
            for m, price in rows
        ]

    return json.dumps({"all_in": entries(2), "base": entries(1)}).encode()


def xml(rows, minutes):
    day, points = rows[0][0].date(), {number: price for number, (_moment, price) in enumerate(rows, 1)}
    series = (day, day + timedelta(1), f"PT{minutes}M")
    intraday = "<contract_MarketAgreement.type>A07</contract_MarketAgreement.type>"
    return entsoe_document((*series, points), (*series, points), (*series, {1: 999}, intraday))


@pytest.mark.parametrize(("day", "minutes"), [(SPRING, 60), (AUTUMN, 60), (AUTUMN, 15)])
@pytest.mark.parametrize("layout", [own, old_download, new_download, per_kwh_next_to_an_all_in_price, energyzero, xml])
def test_every_layout_gives_the_same_prices(layout, day, minutes):
    rows = prices(day, minutes)
    load("power", layout(rows, minutes))
    assert list(power_price_rows()) == [(iso(moment), price) for moment, price in rows]


def test_a_point_that_is_left_out_repeats_the_price_before_it_also_at_the_end():
    load("power", entsoe_document((SUMMER, SUMMER + timedelta(1), "PT60M", {1: "5", 4: "-7.5"})))
    assert [price for _start, price in power_price_rows()] == [5] * 3 + [Decimal("-7.5")] * 21


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (entsoe_document((SUMMER, AUTUMN, "PT60M", {1: 5}), zone="10YBE----------2"), "bidding zone 10YBE"),
        (old_download(prices(SUMMER, 60), 60).replace(b"|NL", b"|FR"), "bidding zone BZN|FR"),
        (new_download(prices(SUMMER, 60), 60).replace(b"|NL", b"|FR"), "bidding zone BZN|FR"),
        (NO_DATA, "No matching data"),
        (b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "document type declaration"),
        (entsoe_document((SUMMER, AUTUMN, "PT60M", {1: 5}))[:-9], "not valid XML"),
        (entsoe_document(*((SUMMER, AUTUMN, "PT60M", {1: price}) for price in (5, 6))), "given twice"),
        (entsoe_document((SUMMER, AUTUMN, "PT60M", {1: "NaN"})), "not a number"),
        (b'{"Prices": []}', "not an EnergyZero reply"),
        (own([(moment, "0.08") for moment in starts(SUMMER)]), "--price-unit"),
        (text("van;prijs incl. btw", "2025-06-18 00:00;0,30"), "--price-column"),
        (text("date,price", "2025-06-18,30.5", "2025-06-19,31.5"), "gas or futures"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_price_file_that_cannot_be_trusted_is_refused(content, cause):
    assert cause in str(refusal("power", content))
    assert list(power_price_rows()) == []


def test_a_day_of_mostly_zeros_is_found_and_so_is_the_source_that_says_otherwise():
    rows = prices(SUMMER, 60)
    (zeros,) = load("power", own([(moment, price * (moment.hour < 6)) for moment, price in rows])).findings
    assert zeros.message == "72 of the 96 prices of 18 June 2025 are zero."
    load("power", xml(rows, 60))
    assert [(finding.code, finding.parameters["count"]) for finding in open_findings()] == [("sources_differ", 72)]


def test_a_missed_day_of_prices_is_a_gap_until_it_comes():
    load("power", own(prices(SUMMER, 60)))
    (gap,) = load("power", own(prices(SUMMER + timedelta(2), 60))).findings
    assert (gap.code, gap.first_date, gap.parameters["count"]) == ("gap", SUMMER + timedelta(1), 96)
    load("power", own(prices(SUMMER + timedelta(1), 60)))
    assert not open_findings().exists()


def test_gas_prices_have_no_thousands_so_three_decimals_are_no_question():
    load("gas", text("Gasdag;TTF", "1-1-2025;48.314", "2-1-2025;48.444"))
    assert list(gas_price_rows()) == [(date(2025, 1, 1), Decimal("48.314")), (date(2025, 1, 2), Decimal("48.444"))]


@pytest.mark.parametrize(
    "content",
    [
        text(
            "date,product,year,price",
            *(f"2025-05-20,{p}" for p in ("power_base,2026,85.15", "power_peak,2026,95", "ttf,2027,31.5")),
        ),
        text(
            "Handelsdag;Contract;Open;Settlement (EUR/MWh)",
            *(
                f"20-05-2025;{name};1;{price}"
                for name, price in [
                    ("NL Base Cal-26", "85,15"),
                    ("NL Base Q1-26", "1"),
                    ("Dutch Peak Cal 2026", "95"),
                    ("DE Base Cal-26", "2"),
                    ("TTF Cal27", "31,5"),
                ]
            ),
        ),
        workbook(
            Koersen=[
                ["Datum", "Base Cal-26", "Piek 2026", "Off-peak Cal-26", "TTF Cal-27", "TTF Cal-28"],
                [date(2025, 5, 20), 85.15, 95, 70, 31.5],
            ]
        ),
    ],
    ids=["own", "a row per product", "a column per product"],
)
def test_futures_come_with_a_row_or_a_column_per_product(content):
    load("futures", content)
    assert [row[1:] for row in futures_rows()] == [
        ("power_base", 2026, Decimal("85.15")),
        ("power_peak", 2026, 95),
        ("ttf", 2027, Decimal("31.5")),
    ]


def test_a_new_tax_year_is_imported_revised_and_withdrawn():
    header, rates = "year,commodity,regime,levy,from,rate", TaxRate.objects.filter(year=2040, is_current=True)
    first, second = "2040,gas,standard,energy_tax,0,0.61", "2040,gas,standard,energy_tax,1000,0.32"
    assert "no bracket from 0" in str(refusal("taxes", text(header, second)))
    assert "row 2: A rate is in euros" in str(refusal("taxes", text(header, first.replace("0.61", "61"))))
    load("taxes", text(header, first, second))
    report = load("taxes", text("Jaar;Product;Heffing;Vanaf;Tarief", "2040;Aardgas;Energiebelasting;0;0,62"))
    assert any("lacks the bracket Energy tax 2040 · Gas · Standard · ≥ 1000" in note for note in report.notes)
    assert rates.get(lower_limit=0).rate == Decimal("0.62")
    withdraw_import(entry=report.entry, by=None)
    assert rates.get(lower_limit=0).rate == Decimal("0.61")
