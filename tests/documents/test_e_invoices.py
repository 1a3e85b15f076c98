import base64
from decimal import Decimal

import pytest

from billing.documents.archive import invoice_pdf, invoice_ubl
from billing.documents.ubl.document import e_invoice_warning, render_ubl
from contracts.models import Customer
from core.errors import Refused
from tests import world
from tests.documents import stories
from tests.documents.checks import PEPPOL, assert_valid_e_invoices, rule_findings, texts, valid_ubl
from tests.world import bill, connection, contract

pytestmark = pytest.mark.django_db

OIN = "00000001001234567000"


def ubl(invoice):
    return valid_ubl(render_ubl(invoice, b"%PDF"), invoice)


@pytest.mark.parametrize("story", stories.ALL)
def test_every_kind_of_document_is_valid(story):
    assert_valid_e_invoices(story())


def test_the_rules_do_reject_a_wrong_document():
    content = render_ubl(stories.one_month(), b"%PDF")
    assert "PEPPOL-EN16931-R120" in str(rule_findings(content.replace(b">0.10<", b">0.11<")))


def test_a_public_body_gets_peppol_with_its_oin_references_and_the_pdf():
    stories.customer(
        contract(connection(cost_centre="KP-12")), oin=OIN, e_invoice_format="peppol", purchase_order="INK-1"
    )
    world.monthly_readings([1000])
    (invoice,) = bill("2025-01")
    root = valid_ubl(invoice_ubl(invoice), invoice)
    assert texts(root, "cbc:CustomizationID") == [PEPPOL]
    assert texts(root, "cac:AccountingCustomerParty//*[@schemeID='0190']") == [OIN, OIN]
    assert texts(root, "cbc:BuyerReference") == texts(root, "cac:OrderReference/cbc:ID") == ["INK-1"]
    assert texts(root, "cac:InvoiceLine[1]/cbc:AccountingCost") == ["KP-12"]
    assert texts(root, "cac:InvoiceLine[1]//cbc:ID[@schemeID='AVE']") == [world.ean()]
    assert base64.b64decode(texts(root, "//cbc:EmbeddedDocumentBinaryObject")[0]) == invoice_pdf(invoice)
    assert invoice_ubl(invoice) == render_ubl(invoice, invoice_pdf(invoice))


def test_nlcius_is_the_default_and_asks_for_a_transfer():
    root = ubl(stories.one_month())
    assert texts(root, "cbc:CustomizationID")[0].endswith("nlcius:v1.0")
    assert texts(root, "cbc:InvoiceTypeCode") + texts(root, "cbc:BuyerReference") == ["380", "K1"]
    assert texts(root, "cac:PaymentMeans//cbc:*") == ["58", "2027-000001", "NL13TEST0123456789"]


def test_a_direct_debit_names_the_mandate_and_the_creditor():
    invoice = stories.one_month()
    debit = {"mandate_id": "M-1", "iban": "NL02ABNA0123456789", "scheme": "CORE", "creditor_id": "NL00ZZZ000000000000"}
    invoice.particulars["payment"] = {"method": "direct_debit", **debit}
    root = ubl(invoice)
    assert texts(root, "cac:PaymentMeans//cbc:*") == ["59", invoice.number, "M-1", debit["iban"]]
    assert texts(root, "cac:AccountingSupplierParty//cbc:ID[@schemeID='SEPA']") == [debit["creditor_id"]]


def test_a_correction_of_prices_keeps_the_volume_and_names_the_earlier_invoice():
    first, correction = stories.revised_prices()
    root, line = ubl(correction), correction.lines.first()
    assert line.quantity == 0
    assert abs(Decimal(texts(root, "cac:InvoiceLine[1]/cbc:InvoicedQuantity")[0])) == line.owed_quantity
    assert texts(root, "cac:BillingReference//cbc:ID") == [first.number]


def test_a_credit_note_has_positive_amounts_and_names_its_invoice():
    invoice, note = stories.two_vat_rates_and_a_credit_note()
    root = ubl(note)
    assert texts(root, "cbc:CreditNoteTypeCode") + texts(root, "cac:BillingReference//cbc:ID") == [
        "381",
        invoice.number,
    ]
    assert texts(root, "//cbc:PayableAmount") == [str(invoice.total)]


@pytest.mark.parametrize(
    ("customer", "codes", "seller", "process"),
    [
        ({}, ["389", "381"], "Voorbeeldbedrijf K1 B.V.", ":billing:"),
        ({"e_invoice_format": "peppol"}, ["389", "261"], "Voorbeeldbedrijf K1 B.V.", ":selfbilling:"),
        ({"vat_id": ""}, ["380", "381"], "Voorbeeld Energie B.V.", ":billing:"),
    ],
)
def test_pure_self_billing_swaps_the_parties(customer, codes, seller, process):
    for invoice, code in zip(stories.gvo_year(), codes, strict=True):
        invoice.particulars["customer"].update(customer)
        root = ubl(invoice)
        assert texts(root, "(cbc:InvoiceTypeCode | cbc:CreditNoteTypeCode)") == [code]
        assert texts(root, "cac:AccountingSupplierParty//cbc:RegistrationName") == [seller]
        assert process in texts(root, "cbc:ProfileID")[0]
        assert texts(root, "cac:TaxTotal//cac:TaxCategory/cbc:ID") == ["AE"]


def test_a_customer_without_a_kvk_number_is_addressed_by_vat_id_with_a_warning():
    assert e_invoice_warning(stories.one_month()) is None
    Customer.objects.update(kvk="")
    world.readings({"2025-03": 2000})
    (invoice,) = bill("2025-02")
    assert texts(ubl(invoice), "//cbc:EndpointID[@schemeID='9944']") == ["NL800000018B01"]
    assert "no KvK number or OIN" in e_invoice_warning(invoice)


def test_a_draft_has_no_e_invoice():
    stories.customer()
    world.monthly_readings([1000])
    with pytest.raises(Refused, match="Issue it first"):
        invoice_ubl(bill("2025-01", issue=False)[0])
