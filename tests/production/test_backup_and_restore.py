import json
import stat
import zipfile

import pytest
from django.core.management import CommandError, call_command
from django.db import connection

from billing.documents.archive import document_faults, invoice_pdf
from billing.documents.models import InvoiceFile
from billing.queries.export import exported_invoices
from portal.operations import backups
from tests import world
from tests.production import books

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def backup(tmp_path):
    books.open_books(2)
    for invoice in world.bill(books.JANUARY):
        invoice_pdf(invoice)
    world.intervals("2025-01-10", "2025-01-11", offtake=9000)
    (tmp_path / "backups").mkdir()
    call_command("backup", str(tmp_path / "backups"))
    (path,) = (tmp_path / "backups").iterdir()
    return path


def rewritten(backup, changes):
    path = backup.with_name("rewritten.zip")
    with zipfile.ZipFile(backup) as old, zipfile.ZipFile(path, "w") as new:
        for name, content in ({name: old.read(name) for name in old.namelist()} | changes).items():
            new.writestr(name, content)
    return path


def test_a_restored_backup_is_the_same_and_bills_on(backup, elsewhere):
    assert stat.S_IMODE(backup.stat().st_mode) == 0o600

    assert "The books are in order" in elsewhere.run("kwartier", "restore", backup)

    for file in InvoiceFile.objects.all():
        assert (elsewhere.folder / "documents" / file.path).read_bytes() == invoice_pdf(file.invoice)
    elsewhere.run("kwartier", "bill", "2025-01", "--issue", "--accept-warnings")
    assert len(world.bill(books.JANUARY)) == 1
    assert json.loads(elsewhere.run("kwartier", "export_invoices", "--format", "json")) == list(exported_invoices())


def test_documents_move_to_s3_and_back_through_a_backup(backup, elsewhere, bucket):
    elsewhere.env |= {**bucket.variables, "KWARTIER_S3_FOLDER": "live"}

    assert "The books are in order" in elsewhere.run("kwartier", "restore", backup)
    elsewhere.run("kwartier", "backup", again := backup.with_name("again.zip"))

    assert not (elsewhere.folder / "documents").exists()
    with zipfile.ZipFile(backup) as first, zipfile.ZipFile(again) as second:
        assert first.namelist() == second.namelist()
        documents = [name for name in first.namelist() if name.endswith(".pdf")]
        assert len(documents) == 2 and all(first.read(name) == second.read(name) for name in documents)


def test_lost_and_damaged_documents_are_put_back(backup, settings, capsys):
    lost, damaged = (settings.MEDIA_ROOT / file.path for file in InvoiceFile.objects.all())
    lost.unlink()
    damaged.write_bytes(b"%PDF")

    call_command("restore", str(backup), "--only-documents")
    call_command("restore", str(backup), "--only-documents")

    assert list(document_faults()) == []
    assert capsys.readouterr().out.endswith("Documents put back: 2.\nDocuments put back: 0.\n")


def test_nothing_is_overwritten_and_no_half_backup_is_left(backup, monkeypatch):
    with pytest.raises(CommandError, match="not empty"):
        call_command("restore", str(backup))
    with pytest.raises(CommandError, match="exists already"):
        call_command("backup", str(backup))
    with pytest.raises(CommandError, match="could not be made"):
        call_command("backup", str(backup.parent / "no such folder" / "new.zip"))

    monkeypatch.setattr(backups, "_stored_names", lambda: ["vanished.pdf"])
    with pytest.raises(CommandError, match="storage of documents failed"):
        call_command("backup", str(backup.with_name("new.zip")))
    assert list(backup.parent.iterdir()) == [backup]


def test_a_backup_that_is_damaged_or_foreign_is_refused(backup, monkeypatch):
    monkeypatch.setattr(connection.introspection, "table_names", list)
    content, vendor = backup.read_bytes(), connection.vendor

    def refusal(path):
        with pytest.raises(CommandError) as caught:
            call_command("restore", str(path))
        return str(caught.value)

    def with_manifest(**manifest):
        return rewritten(backup, {"manifest.json": json.dumps(manifest)})

    assert "cannot be read" in refusal(backup.with_name("missing.zip"))
    assert "newer version" in refusal(with_manifest(database=vendor, migrations=[["billing", "9999_later"]]))
    assert "is a backup of oracle" in refusal(with_manifest(database="oracle", migrations=[]))
    assert "not Kwartier's" in refusal(with_manifest(name="something else"))
    assert "points outside" in refusal(rewritten(backup, {"documents/../secret-key": "x"}))
    backup.write_bytes(content[: len(content) // 2])
    assert "not a whole backup" in refusal(backup)
    backup.write_bytes(content[:3000] + bytes(50) + content[3050:])
    assert "not a whole backup" in refusal(backup)
    monkeypatch.undo()
