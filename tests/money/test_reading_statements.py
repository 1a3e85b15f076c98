import io
import zipfile
from datetime import date
from decimal import Decimal

import pytest
from django.core.management import CommandError, call_command

from billing.receivables.checks import receivable_faults
from billing.receivables.models import BankLine, Booking, Statement
from core.errors import Refused
from core.models import Import
from core.tables import limits
from tests.money.helpers import IBAN, Pay, bank, camt, invoice, mt940, open_amounts, upload

pytestmark = pytest.mark.django_db
both_formats = pytest.mark.parametrize("write", [camt, mt940])


def lines(*fields):
    return [tuple(str(value) for value in row) for row in BankLine.objects.order_by("pk").values_list(*fields)]


def one_entry(entry, description="", closing="C260302EUR110,00"):
    upload(f":20:X\n:25:{IBAN}\n:60F:C251230EUR100,\n:61:{entry}\n:86:{description}\n:62F:{closing}\n")
    return BankLine.objects.get()


@both_formats
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_statement_reads_the_same_however_it_was_saved(write, encoding):
    text = write(Pay("12.30", "Café & zo", end_to_end="E1", name="Zoë"), Pay("-2", returned="MS03"))

    upload(text.encode(encoding))

    assert lines("amount", "name", "iban", "text", "end_to_end_id", "is_reversal", "return_code") == [
        ("12.30", "Zoë", IBAN, "Café & zo", "E1", "False", ""),
        ("-2.00", "Klant B.V.", IBAN, "", "", "True", "MS03"),
    ]


@pytest.mark.parametrize(
    ("description", "text", "end_to_end"),
    [
        ("/TRTP/SEPA/NAME/Jan/REMI/factuur 2026-0\n00001/ER\nEF/AB\n-\n12/ORDP//ID/9", "factuur 2026-000001", "AB-12"),
        ("/EREF/AB  \n12//REMI/een\x1btwee  ", "een twee", "AB12"),
        ("/EREF/NOTPROVIDED//REMI/STRD/CUR/1234/", "1234", ""),
        ("000>100000000000\n>20factuur 2026->21000001\n>310666666666", "factuur 2026-000001", ""),
        ("factuur 2026-000001\n12 maart Kenmerk: E9", "factuur 2026-000001 12 maart Kenmerk: E9", "E9"),
    ],
)
def test_the_free_field_in_the_manner_of_each_bank(description, text, end_to_end):
    line = one_entry("260302C10,00NTRFNONREF", description)

    assert (line.text, line.end_to_end_id) == (text, end_to_end)


@pytest.mark.parametrize(
    ("entry", "closing", "expected"),
    [
        ("260302RC10,NTRFNONREF", "C260302EUR90,00", ("2026-03-02", "-10.00", True)),
        ("260302RD10,0NTRFNONREF", "C260302EUR110,00", ("2026-03-02", "10.00", True)),
        ("260302DR000000000110,00N541NONREF", "D260302EUR10,00", ("2026-03-02", "-110.00", False)),
        ("2512310102C10,00NTRFNONREF", "C260302EUR110,00", ("2026-01-02", "10.00", False)),
        ("260302C10,\n00NTRFNONREF", "C260302EUR11\n0,00", ("2026-03-02", "10.00", False)),
    ],
)
def test_signs_and_dates_in_mt940(entry, closing, expected):
    line = one_entry(entry, closing=closing)

    assert (str(line.booking_date), str(line.amount), line.is_reversal) == expected


def test_a_later_camt_version_with_prefixes_and_a_pending_entry():
    text = (
        camt(Pay("10", name="Jan")).replace("001.02", "001.08").replace("<Sts>BOOK</Sts>", "<Sts><Cd>BOOK</Cd></Sts>")
    )
    text = text.replace("<Nm>Jan</Nm>", "<Pty><Nm>Jan</Nm></Pty>").replace("OPBD", "PRCD")
    pending = '<Ntry><Amt Ccy="EUR">5</Amt><CdtDbtInd>CRDT</CdtDbtInd><Sts><Cd>PDNG</Cd></Sts></Ntry></Stmt>'
    declaration, body = text.replace("</Stmt>", pending).split("\n", 1)

    upload(declaration + body.replace("<", "<c:").replace("<c:/", "</c:").replace("xmlns=", "xmlns:c="))

    assert lines("amount", "name") == [("10.00", "Jan")]


def test_an_entry_is_split_into_its_parts_and_what_they_leave():
    bank(Pay("-32.50", parts=(Pay("-10", "een"), Pay("-20", "twee"))))

    assert lines("amount", "text") == [("-10.00", "een"), ("-20.00", "twee"), ("-2.50", "")]


@pytest.mark.parametrize(
    ("write", "old", "new", "message"),
    [
        (camt, ">10.00<", ">11.00<", r"row 3: statement S1 does not reach .* €.111\.00, and it states €.110\.00"),
        (mt940, "C10,00", "C11,00", "row 1: statement S1 does not reach its closing balance"),
        (camt, "EUR", "CHF", "the currency is “CHF”"),
        (camt, '"EUR">10.00', '"USD">10.00', "row 6: the currency is “USD”"),
        (mt940, "EUR", "USD", "row 4: the currency is “USD”"),
        (camt, ">10.00<", ">10.001<", "row 6: “10.001” is not an amount"),
        (camt, ">10.00<", ">NaN<", "“NaN” is not an amount"),
        (camt, "<BookgDt><Dt>2026-03-02", "<BookgDt><Dt>2026-02-30", "row 6: “2026-02-30” is not a valid date"),
        (mt940, ":61:260302", ":61:260230", "row 5: “260230” is not a valid date"),
        (mt940, "C10,00", "X10,00", "row 5: .* is not an entry"),
        (camt, "CLBD", "CLAV", "lacks its opening or closing balance"),
        (mt940, ":62F:", ":64:", "lacks its opening or closing balance"),
        (mt940, ":25:123456789", ":25:", "names no account"),
        (camt, "</Document>", "", "damaged or incomplete"),
        (camt, "<Document", '<!DOCTYPE d [<!ENTITY a "b">]><Document', "no document type or entities"),
        (camt, "BkToCstmrStmt", "BkToCstmrAcctRpt", "holds no bank statement"),
        (mt940, ":", ";", "holds no bank statement"),
    ],
)
def test_a_faulty_statement_is_refused_with_place_and_cause(write, old, new, message):
    with pytest.raises(Refused, match=message):
        upload(write(Pay("10"), opening=100).replace(old, new))

    assert not (Statement.objects.exists() or Import.objects.filter(kind="bank").exists())


def test_one_bad_statement_refuses_the_archive_that_it_is_in():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("good.xml", camt(Pay("10")))
        archive.writestr("bad.940", mt940(Pay("10"), opening=10).replace("C10,00N", "C9,00N"))

    with pytest.raises(Refused, match=r"bad\.940"):
        upload(packed.getvalue())
    assert not BankLine.objects.exists()


def test_a_file_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "DOCUMENT_BYTES", 100)

    with pytest.raises(Refused, match="larger than the limit"):
        bank(Pay("10"))


@both_formats
def test_two_equal_payments_both_count_but_the_same_statement_twice_books_nothing(write):
    item = invoice("100")
    text = write(Pay("30", item.number), Pay("30", item.number))

    upload(text)
    again = upload(text)

    assert (open_amounts(item), again.entry.pk, again.entry.unchanged) == (["40.00"], None, 2)


@both_formats
def test_an_equal_payment_on_the_next_statement_of_that_day_counts(write):
    item = invoice("100")

    for _time in range(2):
        upload(write(Pay("30", item.number)))

    assert open_amounts(item) == ["40.00"]


def test_the_same_day_in_another_format_order_and_detail_books_nothing():
    item = invoice("100")
    transfer, batch = Pay("30", item.number), Pay("25", batch="B1", parts=(Pay("10"), Pay("15")))
    upload(camt(transfer, batch, opening=500))

    report = upload(mt940(batch, transfer, opening=500, reference="OTHER"))

    assert (report.entry.new, open_amounts(item), Statement.objects.count()) == (0, ["70.00"], 1)


def test_of_an_overlapping_download_only_the_new_entries_are_booked(clock):
    item = invoice("100")
    first, second, third = (Pay("20", item.number, day=f"2026-03-0{day}") for day in (3, 4, 4))
    clock("2026-03-04")
    upload(camt(first, second, opening=0))

    report = upload(camt(second, third, opening=20, reference="S2"))

    assert (report.entry.new, report.entry.unchanged, open_amounts(item)) == (1, 1, ["40.00"])
    assert list(receivable_faults()) == []


def test_another_payment_in_the_same_place_is_not_taken_for_a_known_one():
    one, other = invoice("50"), invoice("50", 2)

    for item in (one, other):
        upload(camt(Pay("50", item.number), opening=0))

    assert open_amounts(one, other) == ["0.00", "0.00"]


def test_a_gap_between_statements_is_pointed_out():
    assert bank(Pay("10")).notes == bank(Pay("5")).notes == []

    (note,) = upload(camt(Pay("10"), opening=99)).notes

    assert "Is a statement missing?" in note


def test_a_preview_says_what_would_match_and_books_nothing():
    item = invoice("100")

    report = upload(camt(Pay("100", item.number), Pay("-3")), dry_run=True)

    assert [figure for _label, figure in report.totals] == [1, 2, Decimal(97), 1, 1]
    assert (open_amounts(item), BankLine.objects.count()) == (["100.00"], 0)


def test_the_command_books_a_payment_on_its_own_day(tmp_path, clock):
    item, path = invoice("100"), tmp_path / "afschrift.sta"
    clock("2026-03-09")
    path.write_text(mt940(Pay("100", item.number, day="2026-03-05")))

    call_command("import_bank", path, stdout=io.StringIO())

    assert Booking.objects.get().booking_date == date(2026, 3, 5)
    with pytest.raises(CommandError, match="cannot be read"):
        call_command("import_bank", tmp_path / "missing")
