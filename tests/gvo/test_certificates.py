import io

import pytest
from django.core.files.storage import default_storage
from django.utils import translation
from pypdf import PdfReader

from billing.delivery.models import Mail
from billing.models import Invoice
from billing.operations.crediting import credit_invoice
from contracts.models import Customer
from gvo import tasks
from gvo.document.content import certificate_content
from gvo.document.pdf import certificate_pdf
from gvo.models import Certificate, CertificateFile, GvoSettings
from gvo.queries.years import due_years
from gvo.verification import gvo_faults
from tests import world
from tests.gvo.helpers import TODAY, close, closed_year, correct_offtake, noon, position, registry, row, supplied

pytestmark = pytest.mark.django_db


def text_of(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages).split())


def page(client, certificate):
    return client.get(f"/certificates/{certificate.token}/", headers={"Accept-Language": "en"}).text


def test_the_pdf_says_what_was_certified_and_never_changes():
    certificate = closed_year(name="Bakker <b>& Zoon</b>").certificate
    Customer.objects.update(name="Renamed")

    pdf = certificate_pdf(certificate)

    text = text_of(pdf)
    for expected in ("Bakker <b>& Zoon</b>", "GC-2025-00001", "50,400", "Zon, Nederland", "cancellation", world.ean(1)):
        assert expected in text
    assert certificate.verification_url in text
    assert certificate_pdf(certificate) == pdf
    assert list(gvo_faults()) == []
    default_storage.delete(certificate.file.path)
    assert "could not be read" in next(gvo_faults())


def test_many_sources_share_the_last_slice_of_the_chart():
    supplied(28_000)
    countries = ["NL", "BE", "DE", "DK", "FR", "NO", "XK"]
    registry(*(row("purchased", 7 - place, country=country) for place, country in enumerate(countries)))
    registry(row("cancelled", 28, technology="wind", country=""))

    slices = certificate_content(close().certificate)["slices"]

    assert [(each.label, each.quantity) for each in slices[::5]] == [("Wind, Netherlands", 7), ("Other sources", 3)]
    assert len({each.colour for each in slices}) == 6


def test_closing_makes_the_pdf_and_mails_it(django_capture_on_commit_callbacks, mailoutbox):
    with django_capture_on_commit_callbacks(execute=True):
        certificate = closed_year().certificate

    (mail,) = [mail for mail in mailoutbox if certificate.verification_url in mail.body]
    assert (mail.to, mail.subject) == (["k1@example.com"], "Uw groenestroomcertificaat over 2025")
    assert mail.attachments[0][:2] == ("GC-2025-00001.pdf", certificate_pdf(certificate))
    assert Mail.objects.filter(kind="certificate").count() == 1


def test_the_public_page_follows_the_year(client):
    first = closed_year().certificate
    shown = page(client, first)
    assert "genuine and holds" in shown
    assert world.ean(1) not in shown

    correct_offtake(50_900)
    shown = page(client, first)
    assert "under review" in shown
    assert "genuine and holds" not in shown

    second = close().certificate
    shown = page(client, first)
    assert "superseded" in shown
    assert second.token in shown
    assert "genuine and holds" in page(client, second)


def test_the_number_does_not_lead_to_the_page(client):
    certificate = closed_year().certificate
    assert len(certificate.token) >= 22
    assert [client.get(f"/certificates/{key}/").status_code for key in (certificate.number, certificate.pk)] == [
        404
    ] * 2


def test_the_nightly_job_closes_what_is_ready_and_notices_corrections():
    supplied()
    supplied(number=2)
    registry(row("issued", 51), row("cancelled", 51))

    tasks.close_years()
    tasks.close_years()

    assert [(c.customer.number, c.settlement.number) for c in Certificate.objects.all()] == [("K1", "2026-000001")]
    assert CertificateFile.objects.count() == 1
    assert [due.customer.number for due in due_years(today=TODAY)] == ["K2"]

    correct_offtake(60_000)
    tasks.close_years()
    assert [(due.customer.number, due.is_reopened) for due in due_years(today=TODAY)] == [("K1", True), ("K2", False)]


def test_the_nightly_job_does_not_issue_again_what_staff_credited(django_capture_on_commit_callbacks):
    settlement = closed_year().settlement
    with django_capture_on_commit_callbacks(execute=True):
        credit_invoice(settlement, reason="Wrong address", by=None)
    assert [due.is_reopened for due in due_years(today=TODAY)] == [True]

    tasks.close_years()

    assert (position().status, Invoice.objects.issued().count()) == ("drafted", 2)


def test_staff_may_prefer_drafts_and_another_deadline():
    GvoSettings(issue_automatically=False, deadline_months=1).save()
    supplied()
    registry(row("issued", 51), row("cancelled", 51))

    tasks.close_years()

    assert (position().status, position().deadline, position().days_left) == ("drafted", world.day("2026-02"), -78)


def test_staff_are_reminded_only_of_what_is_near(clock, mailoutbox):
    supplied()
    registry(row("issued", 7, production_month="2025-05", reference="May"))
    clock.move_to(noon("2026-02-01"))
    tasks.remind_staff()
    assert mailoutbox == []

    clock.move_to(noon(TODAY))
    with translation.override("en"):
        tasks.remind_staff()

    (mail,) = mailoutbox
    assert "sluit 2025 af vóór 1 mei 2026. Er moeten nog 51 GvO’s worden afgeboekt." in mail.body
    assert "7 MWh van partij May is bruikbaar tot en met 31 mei 2026." in mail.body
