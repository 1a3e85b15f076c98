import hashlib
import io
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from threading import Barrier

import pytest
from django.core.files.storage import FileSystemStorage
from django.core.management import CommandError, call_command
from django.db import IntegrityError, connections, transaction

from billing.documents import archive, renderer, tasks
from billing.documents.archive import document_faults, invoice_pdf, invoice_ubl
from billing.documents.bundle import invoices_zip
from billing.documents.models import InvoiceFile
from billing.documents.storage import StorageFault
from billing.models import Invoice
from billing.operations import runs
from billing.operations.issuing import issue_draft
from tests import world
from tests.documents import stories
from tests.documents.checks import pdf_text, sheets, valid_ubl
from tests.world import bill

pytestmark = pytest.mark.django_db


@pytest.fixture
def draft():
    stories.customer()
    world.monthly_readings([1000, 1000])
    return bill("2025-01", issue=False)[0]


@pytest.fixture
def without_pango(monkeypatch):
    monkeypatch.setitem(sys.modules, "weasyprint", None)
    renderer._import_weasyprint.cache_clear()
    yield
    renderer._import_weasyprint.cache_clear()


def test_a_pdf_is_made_on_first_use_and_is_the_same_ever_after(monkeypatch):
    invoice = stories.one_month()
    content = invoice_pdf(invoice)
    monkeypatch.setattr(archive, "render_invoice", lambda invoice: b"a later design")
    assert invoice_pdf(invoice) == content
    assert InvoiceFile.objects.get().sha256 == hashlib.sha256(content).hexdigest()
    for change in (InvoiceFile.objects.all().delete, lambda: InvoiceFile.objects.update(sha256="")):
        with pytest.raises(IntegrityError, match="never changed"), transaction.atomic():
            change()


def test_the_database_refuses_a_file_of_a_draft(draft):
    with pytest.raises(IntegrityError, match="never stored"):
        InvoiceFile.objects.create(invoice=draft, format="pdf", size=1)


@pytest.mark.django_db(transaction=True)
def test_two_processes_that_render_at_once_serve_the_same_bytes(monkeypatch):
    invoice, both_rendering = stories.one_month(), Barrier(2, timeout=60)
    monkeypatch.setattr(archive, "render_invoice", lambda invoice: b"rendering %d" % both_rendering.wait())

    def ask(_):
        try:
            return invoice_pdf(invoice)
        finally:
            connections.close_all()

    with ThreadPoolExecutor(2) as pool:
        served = set(pool.map(ask, range(2)))
    assert served == {invoice_pdf(invoice)}
    assert (InvoiceFile.objects.count(), list(document_faults())) == (1, [])


@pytest.mark.parametrize("ending", [KeyboardInterrupt, OSError, None])
def test_half_a_file_is_never_served(monkeypatch, ending):
    """The process is killed, the disk fills up, or the storage claims success."""
    invoice, save = stories.one_month(), FileSystemStorage._save
    monkeypatch.setattr(archive, "render_invoice", lambda invoice: b"the whole document")

    def save_half(storage, name, content):
        content.file.truncate(9)
        name = save(storage, name, content)
        if ending:
            raise ending
        return name

    with monkeypatch.context() as patch, pytest.raises((KeyboardInterrupt, StorageFault)):
        patch.setattr(FileSystemStorage, "_save", save_half)
        invoice_pdf(invoice)
    assert not InvoiceFile.objects.exists()
    assert invoice_pdf(invoice) == invoice_pdf(invoice) == b"the whole document"


def test_a_changed_or_lost_file_is_reported_and_never_replaced(settings):
    invoice = stories.one_month()
    invoice_ubl(invoice)
    assert list(document_faults()) == []
    pdf, xml = (settings.MEDIA_ROOT / file.path for file in InvoiceFile.objects.order_by("format"))
    pdf.write_bytes(pdf.read_bytes() + b" ")
    xml.unlink()
    changed, lost = document_faults()
    assert changed.startswith(invoice.number) and "is not the file that was stored" in changed
    assert "could not be read" in lost
    with pytest.raises(StorageFault, match="backup"):
        invoice_pdf(invoice)


@pytest.mark.parametrize("make_documents", [True, False])
def test_issuing_queues_the_pdf_on_its_own_queue(draft, django_capture_on_commit_callbacks, make_documents):
    with django_capture_on_commit_callbacks(execute=True):
        issue_draft(draft, by=None, accept_warnings=True, make_documents=make_documents)
    assert InvoiceFile.objects.filter(format="pdf").exists() == make_documents
    assert tasks.make_pdf.app.amqp.router.route({}, tasks.make_pdf.name)["queue"].name == "pdf"


def test_the_sweep_makes_what_a_lost_task_did_not(time_machine, settings):
    stories.one_month()
    tasks.make_missing_pdfs()
    assert not InvoiceFile.objects.exists()
    time_machine.shift(timedelta(seconds=settings.KWARTIER_RESUME_AFTER_SECONDS + 1))
    tasks.make_missing_pdfs()
    tasks.make_pdf(Invoice.objects.get().pk)
    assert (InvoiceFile.objects.count(), archive.without_pdf().count()) == (1, 0)


def test_without_pango_a_run_still_issues_and_says_what_to_install(
    draft, without_pango, django_capture_on_commit_callbacks, caplog
):
    with django_capture_on_commit_callbacks(execute=True):
        run = runs.create_run(draft.month, by=None, issue=True, accept_warnings=True)
        runs.process_item(run.items.get().pk)
    assert run.items.get().outcome == "issued"
    assert archive.without_pdf().count() == 1
    assert "libpango" in caplog.text
    with pytest.raises(CommandError, match="apt install"):
        call_command("export_document", "2027-000001", "-o", "-")


def test_a_zip_is_sent_while_it_is_made(draft):
    invoices = bill("2025-01") + bill("2025-02")
    chunks = invoices_zip(invoices, ["pdf", "xlsx"])
    first = next(chunks)
    assert InvoiceFile.objects.count() == 1
    bundle = zipfile.ZipFile(io.BytesIO(first + b"".join(chunks)))
    assert bundle.namelist() == ["2027-000001.pdf", "2027-000001.xlsx", "2027-000002.pdf", "2027-000002.xlsx"]
    assert bundle.read("2027-000002.pdf") == invoice_pdf(invoices[1])


def test_the_command_writes_each_format_and_a_zip(tmp_path):
    invoice = stories.one_month(language="nl")
    for format_ in ("pdf", "ubl", "xlsx"):
        call_command("export_document", invoice.number, "--format", format_, "-o", tmp_path)
    assert "Te betalen € 197,18" in pdf_text((tmp_path / "2027-000001.pdf").read_bytes())
    valid_ubl((tmp_path / "2027-000001.xml").read_bytes(), invoice)
    assert "Regels" in sheets((tmp_path / "2027-000001.xlsx").read_bytes())
    call_command("export_document", "--customer", "K1", "--since", "2027-03-02", "-o", tmp_path)
    assert zipfile.ZipFile(tmp_path / "invoices.zip").namelist() == ["2027-000001.pdf"]


def test_the_command_says_what_is_wrong_and_leaves_no_file(tmp_path):
    stories.one_month()
    refusals = {
        (): "Give an invoice number",
        ("2027-000001", "2027-000009"): "no issued document 2027-000009",
        ("--through", "2027-03-01"): "No issued document matches",
        ("2027-000001", "--ean", world.ean()): "--format xlsx",
        ("2027-000001", "--format", "xlsx", "--ean", world.ean(2)): "is not on 2027-000001",
        ("2027-000001", "--format", "xlsx"): "cannot be written: No such file",
    }
    for arguments, message in refusals.items():
        with pytest.raises(CommandError, match=message):
            call_command("export_document", *arguments, "-o", tmp_path / "absent" / "file")
    assert list(tmp_path.iterdir()) == []
