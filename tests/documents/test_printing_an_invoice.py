import io
import shutil
from datetime import date
from decimal import Decimal

import pytest
from pypdf import PdfReader

from billing.documents import payment_qr, pdf, renderer
from billing.documents.archive import invoice_pdf
from billing.documents.models import InvoiceFile
from billing.documents.pdf import render_invoice
from billing.models import Invoice
from contracts.models import Customer, Supplier, Supply
from tests import world
from tests.documents import stories
from tests.documents.checks import pdf_text
from tests.world import bill, connection, contract

pytestmark = pytest.mark.django_db


def assert_prints(invoice, *phrases):
    text = pdf_text(render_invoice(invoice))
    assert [phrase for phrase in phrases if phrase not in text] == []
    return text


def test_a_dutch_invoice_states_what_the_law_asks():
    site = connection(site_name="Gemeentehuis", cost_centre="KP-12", purchase_order="IO-7")
    stories.customer(contract(site), language="nl", purchase_order="INK-1")
    world.monthly_readings([1000])
    assert_prints(
        bill("2025-01")[0],
        *("Factuurnummer 2027-000001", "Factuurdatum 02-03-2027", "Vervaldatum 16-03-2027", "Uw referentie INK-1"),
        *("Voorbeeldbedrijf K1 B.V. Voorbeeldweg 1 1234 AB Voorbeeldstad", "Voorbeeldstraat 1, 1000 AA Voorbeeldstad"),
        *("KvK 00000000", "btw-nummer NL000000000B01", "IBAN NL13 TEST 0123 4567 89", "facturen@example.com"),
        *("Gemeentehuis", f"EAN {world.ean()}", "Vaste prijs", "kostenplaats KP-12", "inkoopordernummer IO-7"),
        *("Leveringskosten € 100,00", "Vaste kosten € 6,00", "Belastingen € 56,96", "Btw 21% over € 162,96 € 34,22"),
        "Levering, enkeltarief januari 2025 1.000 kWh € 0,100000 21% € 100,00",
        "Afname, enkeltarief 0 01-01-2025 1.000 01-02-2025",
        *("Maak € 197,18 uiterlijk 16-03-2027 over", "staan vast tot en met 31-12-2026", "overstappen", "geschil"),
    )


def test_a_correction_shows_billed_right_and_the_difference():
    first = stories.one_month()
    world.readings({"2025-02": 900})
    assert_prints(
        bill("2025-01")[0],
        f"This corrects invoice {first.number}.",
        "difference January 2025 −100 kWh € 0.100000 21% € −10.00",
        f"invoice {first.number} 1,000 kWh € 0.100000 € 100.00 Should be 900 kWh € 0.100000 € 90.00",
        *("You receive € 24.38", "refund the rest by 16-03-2027"),
    )


def test_a_settlement_shows_readings_advances_and_the_self_billed_part():
    advances, settlement = stories.yearly_settlement()
    assert_prints(
        settlement,
        f"Advance deducted {advances.number} July 2025",
        *("Your advance from now on is", "Feed-in, normal 100 01-07-2025 estimated 1,561.918 01-01-2026"),
        *("factuur uitgereikt door afnemer", "(VAT id NL800000018B01)", "(VAT id NL000000000B01)", "(KOR)"),
    )


def test_a_gvo_settlement_is_reverse_charged_and_its_credit_note_names_it():
    settlement, note = stories.gvo_year()
    assert_prints(settlement, "GvO settlement", "btw verlegd", "handling fee € 0.35", "factuur uitgereikt door afnemer")
    assert_prints(note, "Credit note", f"undoes invoice {settlement.number} of 02-03-2027", "Reason: Wrong year")


def test_a_termination_fee_shows_its_calculation_but_not_the_staffs_reason():
    text = assert_prints(stories.by_hand()[0], "Leaving early", "1,000 kWh × markup € 0.012000 = € 12.00", "Goodwill")
    assert "Secret" not in text


def test_a_direct_debit_is_announced_and_has_no_code_to_scan():
    invoice = stories.one_month()
    assert len(PdfReader(io.BytesIO(render_invoice(invoice))).pages[0].images) == 1
    debit = {"mandate_id": "M-1", "iban": "NL02ABNA0123456789", "scheme": "B2B", "creditor_id": "NL00ZZZ000000000000"}
    invoice.particulars["payment"] = {"method": "direct_debit", **debit}
    assert_prints(
        invoice, "€ 197.18 from your account NL02 ABNA 0123 4567 89 on 16-03-2027", "M-1", debit["creditor_id"]
    )
    assert len(PdfReader(io.BytesIO(render_invoice(invoice))).pages[0].images) == 0


def test_the_payment_code_carries_the_account_the_amount_and_the_number():
    invoice = stories.one_month()
    lines = "BCD\n002\n1\nSCT\n\nVoorbeeld Energie B.V.\nNL13TEST0123456789\nEUR{}\n\n\n2027-000001"
    for amount, text in ((None, "197.18"), (Decimal("50.05"), "50.05")):
        expected = payment_qr.segno.make_qr(lines.format(text).encode(), error="m", boost_error=False)
        assert payment_qr.payment_qr(invoice, amount) == expected
    assert payment_qr.payment_qr_svg(invoice).startswith("<svg")
    assert [payment_qr.payment_qr_svg(invoice, Decimal(amount)) for amount in (0, -1, 10**9)] == [None] * 3


def test_a_draft_says_so_on_every_page_and_is_never_stored(settings):
    stories.customer()
    world.monthly_readings([1000])
    (draft,) = bill("2025-01", issue=False)
    pages = PdfReader(io.BytesIO(invoice_pdf(draft))).pages
    assert ["DRAFT" in page.extract_text() for page in pages] == [True, True]
    assert not pages[0].images
    assert not InvoiceFile.objects.exists() and not settings.MEDIA_ROOT.exists()


def test_later_changes_do_not_reach_an_issued_invoice():
    invoice = stories.one_month()
    before = pdf_text(render_invoice(invoice))
    Customer.objects.update(name="Other", language="nl")
    Supply.objects.update(site_name="Other", end_date=date(2025, 1, 31))
    Supplier(name="Other").save()
    world.readings({"2025-02": 5})
    assert pdf_text(invoice_pdf(Invoice.objects.get())) == before


def test_a_long_invoice_is_laid_out_in_parts_and_numbered_through(monkeypatch):
    monkeypatch.setattr(pdf, "LINES_PER_PART", 8)
    stories.customer(contract(*map(connection, range(1, 6))))
    for number in range(1, 6):
        world.monthly_readings([1000], number=number)
    (invoice,) = bill("2025-01")
    reader = PdfReader(io.BytesIO(render_invoice(invoice)))
    pages = [" ".join(page.extract_text().split()) for page in reader.pages]
    assert len(pages) == 5
    assert all(page.endswith(f"{invoice.number} {number}") for number, page in enumerate(pages, 1))
    whole = " ".join(pages)
    assert [whole.count(f"EAN {world.ean(number)}") for number in range(1, 6)] == [1] * 5
    assert [whole.count(phrase) for phrase in ("Summary", "Specification", "switch supplier")] == [1, 1, 1]
    assert reader.metadata.title == f"Invoice {invoice.number}"


def test_the_renderer_reads_its_own_assets_and_no_other_file(tmp_path):
    (tmp_path / "own.css").write_text("p::after { content: 'leaked' }")
    shutil.copy(renderer.ASSETS / "logo.svg", tmp_path)
    around = f"{renderer.ASSETS.as_uri()}{'/..' * 20}{tmp_path}"
    html = f"""
        <link rel="stylesheet" href="{(tmp_path / "own.css").as_uri()}"><link rel="stylesheet" href="{around}/own.css">
        <link rel="attachment" href="{(tmp_path / "own.css").as_uri()}">
        <link rel="stylesheet" href="data:text/css,p::before{{content:'inline '}}"><p>text</p>
        <img src="logo.svg" alt="own"><img src="{(tmp_path / "logo.svg").as_uri()}" alt="refused">
    """
    content = renderer.html_to_pdf(html)
    assert pdf_text(content) == "inline text refused"
    assert not PdfReader(io.BytesIO(content)).attachments
    assert not renderer.is_own_asset("https://example.invalid/logo.svg")
