"""Every name that a user can type is made hostile, and then everything that shows one is opened."""

import csv
import io
import re
import zipfile
from collections import Counter, deque
from urllib.parse import urljoin, urlsplit

import pytest
import time_machine
from django.core.management import call_command
from django.urls import Resolver404, resolve
from lxml import etree, html
from pypdf import PdfReader

from billing.delivery.models import Mail
from billing.delivery.outbox import resend_mail
from billing.documents.archive import invoice_pdf, invoice_ubl
from contracts.models import Connection, Customer, Supplier, Supply
from portal.accounts.models import User
from portal.accounts.operations import invite
from tests import world
from tests.upgrades import supplier

pytestmark = pytest.mark.django_db

HOSTILE = "=1+1\"' evil=1><script evil>&amp;]]>\r\nBcc: evil@example.com"


@pytest.fixture
def invoice(db):
    """Written straight into the tables, since the forms and readers refuse some of it."""
    supplier.build()
    Supplier.objects.update(name=HOSTILE, city=HOSTILE)
    Customer.objects.update(name=HOSTILE, street=HOSTILE, invoice_attention=HOSTILE, purchase_order=HOSTILE)
    Connection.objects.update(street=HOSTILE)
    Supply.objects.update(site_name=HOSTILE, group=HOSTILE, cost_centre=HOSTILE)
    User.objects.update(name=HOSTILE)
    with time_machine.travel("2026-02-10T09:00+01:00"):
        world.intervals("2026-01-10", "2026-01-11", offtake=4000, number=1)
        (correction,) = world.bill("2026-01")
        world.intervals("2026-01-10", "2026-01-11", offtake=4000, number=2)
        world.bill("2026-01", issue=False)
        yield correction


def everything_linked(client, start):
    """Each route once in each format, by following links."""
    waiting, seen = deque([start]), {None}
    while waiting:
        response = client.get(url := waiting.popleft())
        assert response.status_code < 500, url
        content = b"".join(response.streaming_content) if response.streaming else response.content
        links = [response["Location"]] if "Location" in response else []
        if content and response["Content-Type"].startswith("text/html"):
            links += html.fromstring(content).xpath("//a/@href | //@hx-get")
        if response.status_code == 200:
            yield url, response["Content-Type"], content
        for link in (urljoin(url, link).partition("#")[0] for link in links):
            if (route := route_of(link)) not in seen:
                seen.add(route)
                waiting.append(link)


def route_of(link):
    parts = urlsplit(link)
    try:
        return None if parts.scheme else (resolve(parts.path).route, *re.findall(r"csv|xlsx|pdf|xml|ubl|zip", link))
    except Resolver404:
        return None


def shows_it_as_text(url, content_type, content):
    """Fails if the name has become markup or a formula. Gives whether it is there at all."""
    if content_type.startswith("text/html"):
        page = html.fromstring(content)
        assert not page.xpath("//*[@evil]"), url
        return "<script evil>" in page.text_content()
    if content_type.startswith("text/csv"):
        text = content.decode("utf-8-sig")
        rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=";" if ";" in text.partition("\n")[0] else ","))
        assert not [cell for row in rows for cell in row if cell.startswith(("=1+1", "Bcc"))], url
        return "=1+1" in text
    if "spreadsheetml" in content_type:
        with zipfile.ZipFile(io.BytesIO(content)) as book:
            sheets = [etree.fromstring(book.read(name)) for name in book.namelist() if name.endswith(".xml")]
        assert not [formula for sheet in sheets for formula in sheet.iter("{*}f") if "1+1" in formula.text], url
        return any("=1+1" in text for sheet in sheets for text in sheet.itertext())
    if "xml" in content_type:
        document = etree.fromstring(content)
        assert not document.xpath("//*[@evil]"), url
        return any("<script evil>&amp;]]>" in text for text in document.itertext())
    if content_type == "application/pdf":
        return "<script evil>&amp;" in " ".join(PdfReader(io.BytesIO(content)).pages[0].extract_text().split())
    return False


@pytest.mark.parametrize(("start", "least_pages"), [("/", 15), ("/office/", 40)])
def test_in_every_page_and_download(invoice, client, start, least_pages):
    staff = User.objects.create_superuser("beheer@example.com", name=HOSTILE)
    client.force_login(User.objects.get(email="klant@example.com") if start == "/" else staff)

    shown_in = Counter(
        found[1].partition(";")[0] for found in everything_linked(client, start) if shows_it_as_text(*found)
    )

    assert shown_in["text/html"] >= least_pages
    assert shown_in["text/csv"]
    assert any("spreadsheetml" in kind for kind in shown_in)


def test_in_the_invoice_and_its_export(invoice, capsys):
    assert shows_it_as_text("PDF", "application/pdf", invoice_pdf(invoice))
    assert shows_it_as_text("UBL", "application/xml", invoice_ubl(invoice))

    Customer.objects.filter(number="K2").update(number="=1+1")
    world.bill("2026-01")
    call_command("export_invoices", "--format", "csv")
    assert shows_it_as_text("export", "text/csv", capsys.readouterr().out.encode())


def test_in_mail_headers(invoice, mailoutbox, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        resend_mail(mail=Mail.objects.get(invoice=invoice), by=None)
        invite(customer=invoice.customer, email="gast@example.com", role="view", by=None)

    assert sorted(mail.recipients() for mail in mailoutbox) == [["gast@example.com"], ["k1@example.com"]]
    for mail in mailoutbox:
        headers = mail.message().as_string().partition("\n\n")[0]
        assert "1+1" in headers and not re.search(r"^Bcc", headers, re.MULTILINE)
