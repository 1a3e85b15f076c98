import gzip
import io
import zipfile
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from core.errors import Refused
from core.exports import csv_bytes, xlsx_bytes
from core.tables import Ambiguous, Column, ReadOptions, limits, open_table
from tests.imports.helpers import SOLAR, text, workbook

COLUMNS = [Column("name", "naam"), Column("date", "datum", required=True), Column("amount", "bedrag", required=True)]
CLEAN = [("Café Zoë", date(2025, 3, 14), Decimal("1234.5")), ("Totaal Techniek", date(2025, 4, 1), Decimal("-0.25"))]
DUTCH = "Naam;Datum;Bedrag (€)\r\nCafé Zoë;14-3-2025;1.234,50\r\nTotaal Techniek;1-4-2025;-0,25\r\n"


def read(content, **options):
    with open_table(content, COLUMNS, ReadOptions(**options)) as table:
        return [(row.text("name"), row.date("date", required=True), row.decimal("amount")) for row in table]


def zipped(**members):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return output.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        *(DUTCH.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "mac_roman")),
        DUTCH.replace(" (€)", "").encode("cp850"),
        DUTCH.replace(";", "\t")
        .upper()
        .replace("CAFÉ ZOË", "Café Zoë")
        .replace("TOTAAL TECHNIEK", "Totaal Techniek")
        .encode(),
        DUTCH.replace("\r\n", "\r").encode(),
        f"sep=;\nOverzicht maart;;\n\n{DUTCH};;\nTotaal;;1.234,25\nGemaakt op vrijdag\n".encode(),
        text("name,date,amount", 'Café Zoë,"March 14, 2025","1,234.50"', "Totaal Techniek,1 apr. 2025,(0.25)"),
        gzip.compress(DUTCH.encode()),
        zipped(**{"data.csv": DUTCH, "__MACOSX/._data.csv": "x"}),
        workbook(
            Uitleg=[["Lees dit eerst"]], Data=[[], ["", "Naam", "Datum", "Bedrag"], *(["", *row] for row in CLEAN)]
        ),
    ],
    ids=lambda content: str(len(content)),
)
def test_a_file_as_people_save_it_gives_the_same_rows(content):
    assert read(content) == CLEAN


@given(
    st.lists(st.tuples(st.dates(date(1990, 1, 1), date(2089, 1, 1)), st.integers(-(10**10), 10**10)), min_size=1),
    st.sampled_from(["%Y-%m-%d", "%d-%m-%Y", "%d.%m.%y", "%Y%m%d", "%d %b %Y", "%a %d %B %Y", "%Y/%m/%d 00:00"]),
    st.sampled_from([("", "."), (",", "."), (".", ","), (" ", ","), ("", ",")]),
    st.sampled_from(";\t|"),
)
def test_any_spelling_of_dates_and_numbers_reads_back(rows, spelling, marks, separator):
    rows = [("x", day, Decimal(cents).scaleb(-2)) for day, cents in rows]
    swap = str.maketrans({",": marks[0], ".": marks[1]})
    lines = [separator.join([name, f"{day:{spelling}}", f"{amount:,f}".translate(swap)]) for name, day, amount in rows]
    assert read(text(separator.join(["name", "date", "amount"]), *lines)) == rows


@pytest.mark.parametrize(
    ("line", "option", "choice", "expected"),
    [
        ("2025-01-02;1.234", "decimal", "comma", (date(2025, 1, 2), 1234)),
        ("2025-01-02;1,234", "decimal", "comma", (date(2025, 1, 2), Decimal("1.234"))),
        ("01/02/2025;5", "date_order", "mdy", (date(2025, 1, 2), 5)),
    ],
)
def test_what_has_two_readings_is_asked(line, option, choice, expected):
    content = text("date;amount", line)
    with pytest.raises(Ambiguous) as asked:
        read(content)
    assert asked.value.option == option
    assert choice in dict(asked.value.choices)
    assert read(content, **{option: choice}) == [("", *expected)]


def test_a_later_row_settles_the_decimal_mark_and_the_date_order():
    rows = read(text("date;amount", "01/02/2025;1.234", "01/13/2025;0,5"))
    assert rows == [("", date(2025, 1, 2), 1234), ("", date(2025, 1, 13), Decimal("0.5"))]


def test_two_worksheets_with_the_table_are_asked_for():
    content = workbook(Jan=[["date", "amount"], ["2025-01-01", 1]], Feb=[["date", "amount"], ["2025-02-01", 2]])
    with pytest.raises(Ambiguous, match="Jan; Feb"):
        read(content)
    assert read(content, sheet="feb") == [("", date(2025, 2, 1), 2)]


def test_all_faults_come_together_with_their_place():
    with pytest.raises(Refused) as caught:
        read(text("date,amount", "2025-02-30,1", ",veel", "2025-03-01,1,5"))
    assert caught.value.reasons == [
        "upload, row 2, column “date”: “2025-02-30” is not a valid date or time.",
        "upload, row 3, column “date”: a value is missing.",
        "upload, row 3, column “amount”: “veel” is not a number.",
        "upload, row 4: this row has more cells than the header. Is a separator part of a value?",
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (text("date,amount"), "no rows under the header"),
        (text("date,name", "2025-01-01,x"), "no column for amount"),
        (text("Datum,datum,amount", "2025-01-01,x,1"), "mean the same"),
        (text("a,b", "1,2"), "no header row found"),
        (text("date,amount", '2025-01-01,"1', "2025-01-02,2"), "row 2: a quotation mark is never closed"),
        (b"date,amount,name\n2025-01-01,15,x\n2025-01-02,1", "cut off"),
        (DUTCH.encode() + b"\xeb;1-1-2025;1\n", "not valid utf-8"),
        (gzip.compress(DUTCH.encode())[:-9], "damaged or incomplete"),
        (zipped(a=DUTCH, b=DUTCH), "more than one file"),
        (zipped(**{"xl/workbook.xml": "<"}), "damaged workbook"),
        (b"%PDF-1.7", "neither text nor a workbook"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_broken_file_is_refused_with_the_cause(content, cause):
    with pytest.raises(Refused, match=cause):
        read(content)


@given(st.binary(max_size=60), st.integers(0, len(DUTCH)))
def test_damage_never_gives_anything_but_a_refusal(noise, place):
    content = DUTCH.encode()
    try:
        assert len(read(content[:place] + noise + content[place:])) >= 1
    except Refused as refused:
        assert refused.reasons[0].startswith("upload")


@pytest.mark.parametrize(
    ("limit", "pack"),
    [("FILE_BYTES", bytes), ("UNPACKED_BYTES", gzip.compress), ("UNPACKED_BYTES", lambda data: zipped(a=data))],
)
def test_a_file_past_a_size_limit_is_refused(monkeypatch, limit, pack):
    monkeypatch.setattr(limits, limit, 2 * limits.MEGABYTE)
    with pytest.raises(Refused, match="limit of 2 MB"):
        read(pack(b"date,amount\n" + b"2025-01-01,1\n" * 200_000))


def test_a_stray_cell_far_from_the_table_is_refused_before_the_sheet_is_loaded():
    rows = [["date", "amount"], *([[]] * 30_000), [*([None] * 1000), "x"]]
    with pytest.raises(Refused, match="limit of 20000000 cells"):
        read(workbook(Data=rows))


def test_an_ean_that_a_spreadsheet_held_as_a_number_is_refused():
    with (
        pytest.raises(Refused, match="turned the EAN into"),
        open_table(workbook(A=[["ean"], [float(SOLAR)]]), [Column("ean")]) as table,
    ):
        assert [row.ean("ean") for row in table] == [None]


def test_exported_text_is_never_a_formula():
    row = ["=1+1", "-2", Decimal("-2.50"), SOLAR, date(2025, 1, 2), None]
    assert csv_bytes("abcdef", [row]).decode().splitlines()[1] == f"'=1+1,'-2,-2.50,{SOLAR},2025-01-02,"
    sheet = CalamineWorkbook.from_filelike(io.BytesIO(xlsx_bytes("abcdef", [row]))).get_sheet_by_index(0)
    assert sheet.to_python()[1] == ["=1+1", "-2", -2.5, SOLAR, date(2025, 1, 2), ""]


def test_an_export_for_dutch_excel_reads_back():
    assert read(csv_bytes(["name", "date", "amount"], CLEAN, dutch=True)) == CLEAN
