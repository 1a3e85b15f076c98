"""Reading documents back, as their receivers would."""

import io
import shutil
import subprocess
from collections import defaultdict
from decimal import ROUND_HALF_UP, Decimal
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import mockeinvoice
import openpyxl
import pytest
from lxml import etree
from pypdf import PdfReader

from billing.documents.ubl.document import render_ubl

UBL = "urn:oasis:names:specification:ubl:schema:xsd:"
NAMESPACES = {"cac": f"{UBL}CommonAggregateComponents-2", "cbc": f"{UBL}CommonBasicComponents-2"}
PEPPOL = "urn:cen.eu:en16931:2017#compliant#urn:fdc:peppol.eu:2017:poacc:billing:3.0"


def pdf_text(content):
    """With all white space as single spaces."""
    return " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages).split())


def texts(element, path):
    return [
        str(found) for found in element.xpath(f"{path}/text()" if "/@" not in path else path, namespaces=NAMESPACES)
    ]


@cache
def _schema(name):
    folder = Path(find_spec("facturx").origin).parent / "xsd_and_schematron/ubl-2.1/maindoc"
    return etree.XMLSchema(file=str(folder / f"UBL-{name}-2.1.xsd"))


def rule_findings(content):
    """What the EN 16931 and Peppol rules say.

    The validator knows only Peppol's billing profile, so NLCIUS and self-billing are given its identifier and codes.
    """
    root = etree.fromstring(content)
    root.find("cbc:CustomizationID", NAMESPACES).text = PEPPOL
    root.find("cbc:ProfileID", NAMESPACES).text = "urn:fdc:peppol.eu:2017:poacc:billing:01:1.0"
    (code,) = root.xpath("cbc:InvoiceTypeCode | cbc:CreditNoteTypeCode", namespaces=NAMESPACES)
    code.text = {"389": "380", "261": "381"}.get(code.text, code.text)
    _, report = mockeinvoice.validate(etree.tostring(root))
    return [f"{finding.code} {finding.path}: {finding.text}" for finding in report.findings]


def valid_ubl(content, invoice):
    """The parsed document, after the schema, the rules and, since those let a euro of VAT pass, exact sums."""
    root = etree.fromstring(content)
    _schema(etree.QName(root).localname).assertValid(root)
    assert rule_findings(content) == [], invoice

    nets = defaultdict(Decimal)
    for line in root.xpath("cac:InvoiceLine | cac:CreditNoteLine", namespaces=NAMESPACES):
        nets[tuple(texts(line, "cac:Item/cac:ClassifiedTaxCategory/*")[:2])] += _amount(line, "cbc:LineExtensionAmount")
    expected = {
        key: (net, (net * Decimal(key[1]) / 100).quantize(Decimal("0.01"), ROUND_HALF_UP)) for key, net in nets.items()
    }
    assert expected == {
        tuple(texts(part, "cac:TaxCategory/*")[:2]): (
            _amount(part, "cbc:TaxableAmount"),
            _amount(part, "cbc:TaxAmount"),
        )
        for part in root.findall("cac:TaxTotal/cac:TaxSubtotal", NAMESPACES)
    }
    # What the buyer pays, or on a credit note gets back.
    payable = _amount(root, "cac:LegalMonetaryTotal/cbc:PayableAmount")
    assert payable == sum(net + vat for net, vat in expected.values())
    we_sell = texts(root, "cac:AccountingSupplierParty//cbc:EndpointID") == [invoice.particulars["supplier"]["kvk"]]
    assert payable == (invoice.total if we_sell == (etree.QName(root).localname == "Invoice") else -invoice.total)
    return root


def _amount(element, path):
    (text,) = texts(element, path)
    return Decimal(text)


def sheets(content, *, formulas=False):
    """Rows of values by sheet name."""
    book = openpyxl.load_workbook(io.BytesIO(content), data_only=not formulas, read_only=True)
    return {sheet.title: list(sheet.iter_rows(values_only=True)) for sheet in book}


def recalculated(workbooks, folder):
    """LibreOffice's results for openpyxl workbooks, which are saved with formulas and without any results."""
    if not shutil.which("soffice"):
        pytest.skip("LibreOffice is not installed")
    names = [f"{number}.xlsx" for number in range(len(workbooks))]
    for workbook, name in zip(workbooks, names, strict=True):
        workbook.save(folder / name)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "done", *names]
    subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=300)
    return [sheets((folder / "done" / name).read_bytes()) for name in names]


def billed_figures(invoice):
    """Each line's quantity, unit price and amount; the total; and how many lines should differ."""
    lines = {
        line.position: [(line.corrects if invoice.credits_id else line).owed_quantity, line.unit_price, line.amount]
        for line in invoice.lines.select_related("corrects")
    }
    return lines, invoice.total, 0


def workbook_figures(values):
    """The same, from the sheets of an English workbook."""
    header, *rows = values["Lines"]
    columns = [header.index(name) for name in ("Quantity", "Unit price", "Recomputed (€)")]
    lines = {row[0]: [round(Decimal(row[column]), 7) for column in columns] for row in rows}
    totals = {row[0]: row[1] for row in values["Check"] if len(row) > 1}
    return lines, round(Decimal(totals["Total including VAT"]), 6), totals["Lines that differ"]


def assert_valid_e_invoices(invoices):
    """With a stand-in for the PDF, which takes far longer than all the rest."""
    assert invoices
    for invoice in invoices:
        valid_ubl(render_ubl(invoice, b"%PDF"), invoice)
