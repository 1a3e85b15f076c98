import io
from decimal import Decimal

import openpyxl
import pytest

from billing.documents.archive import invoice_pdf, invoice_ubl
from billing.documents.workbook.book import invoice_workbook
from billing.operations.charges import add_charge
from contracts.models import Customer, Supplier, Supply
from tests import world
from tests.documents import stories
from tests.documents.checks import pdf_text, texts, valid_ubl
from tests.world import bill

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("=1+1 <script>alert(1)</script> &amp; ]]> {{ 7 }} %(x)s", None),
        ("<r><t>rich</t></r>", None),
        ("Line\r\nbreak\x07bell\x0bend\u202e", "Line break bell end"),
        ("Łukasz Öztürk Ελληνικά Москва", None),
    ],
)
def test_a_name_stays_text_in_every_document(name, shown):
    shown, payer = shown or name, stories.customer()
    Customer.objects.update(name=name, purchase_order=name, invoice_attention=name)
    Supply.objects.update(site_name=name, cost_centre=name)
    Supplier(name=f"{name} Energy").save()
    add_charge(payer, amount=Decimal(1), description=name, reason="Test", by=None)
    world.monthly_readings([1000])
    (invoice,) = bill("2025-01")

    assert pdf_text(invoice_pdf(invoice)).replace(" ", "").count(shown.replace(" ", "")) >= 7

    root = valid_ubl(invoice_ubl(invoice), invoice)
    paths = ("cac:AccountingCustomerParty//cbc:RegistrationName", "cbc:BuyerReference", "cac:InvoiceLine[5]/*/cbc:Name")
    assert [texts(root, path) for path in paths] == [[shown]] * 3

    lines = openpyxl.load_workbook(io.BytesIO(invoice_workbook(invoice)))["Lines"]
    assert [(cell.data_type, cell.value.strip()) for cell in (lines["C2"], lines["D6"])] == [("s", shown)] * 2
