import io
from datetime import date
from decimal import Decimal

import pytest
from django.core.management import call_command
from python_calamine import CalamineWorkbook

from contracts.models import Contract, Customer
from contracts.portfolio import import_portfolio
from contracts.portfolio.columns import COLUMNS
from core.errors import Refused
from core.exports import workbook_bytes
from core.tables.headers import squashed
from tests.contracts.portfolios import ean, history, supply

pytestmark = pytest.mark.django_db

HEADER = (
    "Klantnummer;Klantnaam;Straat;Postcode;Plaats;KOR;Contractnummer;Product;Ingangsdatum;Einddatum;"
    "Prijs vanaf;Prijs enkel;EAN-code;Energiesoort;Grootte;Meetwijze;Jaarverbruik (kWh);Opmerking"
)
FIRST = (
    "K1;Café Één;Markt 1;1234 AB;Ons Dorp;ja;C1;Vaste prijs;1-1-2025;31-12-2026;"
    f";€ 0,12;{ean(1)};stroom;KV;jaarlijks;2.800;x"
)
SECOND = f"K1;;;;;;C1;;;;;;{ean(2)};Elektriciteit;Grootverbruik;Telemetrie;150.000,5;"
LATER_PRICE = "K1;;;;;;C1;;;;1-1-2026;0,15;;;;;;"


def import_rows(*rows, header=HEADER):
    return import_portfolio("\r\n".join(["Overzicht aansluitingen", "", header, *rows, ""]).encode("cp1252"), by=None)


def faults(*rows, **keys):
    with pytest.raises(Refused) as refused:
        import_rows(*rows, **keys)
    assert not Customer.objects.exists()
    return refused.value.reasons


def test_a_dutch_csv_with_details_on_the_first_row_only():
    result = import_rows(FIRST, SECOND, LATER_PRICE)

    stored = Contract.objects.get()
    assert (stored.customer.name, stored.customer.small_business_scheme) == ("Café Één", True)
    assert history(stored.prices, "single") == [("2025-01-01", "0.12"), ("2026-01-01", "0.15")]
    assert [supply(number).settings.get().annual_volume for number in (1, 2)] == [2800, Decimal("150000.5")]
    assert "Not used: Opmerking." in result.notes


def test_faults_in_cells_and_in_contracts_are_reported_together():
    other = FIRST.replace("K1", "K2").replace("C1", "C2").replace(ean(1), ean(3)).replace("€ 0,12", "")

    reasons = faults(FIRST, SECOND.replace(ean(2), "8,71E+17").replace("K1;;", "K1;Bakker;"), other)

    assert "row 5, column “EAN-code”: a spreadsheet has turned the EAN into" in reasons[0]
    assert "row 5, column “Klantnaam”: “Bakker” contradicts “Café Één” on row 4." in reasons[1]
    assert f"row 6, customer K2, contract C2, connection {ean(3)}: There are no prices" in reasons[2]


def test_a_connection_twice_is_refused():
    assert "already on row 4" in faults(FIRST, FIRST)[0]


def test_a_mistyped_column_is_not_skipped():
    (reason,) = faults(FIRST, header=HEADER.replace("Opmerking", "Belastingclustr"))

    assert "Did you mean tax_cluster?" in reason


def test_no_two_columns_answer_to_one_name():
    names = [name for column in COLUMNS for name in set(map(squashed, [column.name, *column.other_names]))]

    assert len(names) == len(set(names))


@pytest.mark.parametrize("language", ["nl", "en"])
def test_the_template_can_be_filled_in_and_imported(tmp_path, language):
    call_command("portfolio_template", tmp_path / "t.xlsx", "--language", language)
    template = CalamineWorkbook.from_filelike(io.BytesIO((tmp_path / "t.xlsx").read_bytes()))
    (header,), explanation = (template.get_sheet_by_index(index).to_python() for index in (0, 1))
    values = {
        "customer_number": 1001,
        "customer_name": "Hal",
        "street": "Markt 1",
        "postcode": "1234 AB",
        "city": "Dorp",
        "contract_reference": "C1",
        "contract_start": date(2025, 1, 1),
        "contract_end": date(2025, 12, 31),
        "product": "marktvast",
        "markup_single": Decimal("0.0105"),
        "kvk": 90000001,
        "tax_reduction": False,
        "ean": ean(),
        "commodity": "electricity",
        "size": "large",
        "metering": "monthly",
        "annual_volume": 1500,
    }
    row = [values.get(column.name) for column in COLUMNS]

    result = import_portfolio(workbook_bytes({"a": (header, [row]), "b": (explanation[0], explanation[1:])}), by=None)

    assert not any("Not used" in note for note in result.notes)
    assert (Customer.objects.get().number, Customer.objects.get().kvk) == ("1001", "90000001")
    assert Contract.objects.get().terms.get().markup_single == Decimal("0.0105")
    assert supply().settings.get().tax_reduction is False
