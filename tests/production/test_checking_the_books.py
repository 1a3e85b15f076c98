import pytest
from django.core.management import CommandError, call_command
from django.db import connection, transaction
from django.urls import reverse

from billing.documents.models import InvoiceFile
from billing.models import Invoice, InvoiceCounter, InvoiceLine
from billing.receivables.models import OpenItem
from core.guards import install_guards, remove_guards
from gvo.models import Entry
from portal.accounts.models import User
from portal.celery import app
from portal.operations import books, tasks
from portal.operations.models import BooksCheck
from tests.upgrades import supplier

pytestmark = pytest.mark.django_db


@pytest.fixture
def history(db):
    supplier.build()
    # PostgreSQL changes no trigger while checks are waiting for the end of the test's transaction.
    connection.check_constraints()


def faults_after(tamper):
    with transaction.atomic():
        remove_guards()
        tamper()
        connection.check_constraints()
        install_guards()
        report = books.check_books().report
        transaction.set_rollback(True)
    return report


def test_sound_books_pass_and_each_kind_of_damage_is_named(history, settings, capsys):
    call_command("check_books")
    assert capsys.readouterr().out.startswith("The books are in order")
    first = Invoice.objects.get(number="2026-000001")

    lines = InvoiceLine.objects.filter(invoice=first, position=1)
    assert "invoices: 2026-000001: its lines give" in faults_after(lambda: lines.update(amount=1))
    assert "but its inputs give" in faults_after(lambda: lines.update(quantity=1))
    assert "2026-000020: this number is missing" in faults_after(lambda: InvoiceCounter.objects.update(last_serial=20))
    assert faults_after(lambda: OpenItem.objects.filter(invoice=first).update(amount=9999)).startswith("receivables: ")
    assert faults_after(lambda: Entry.objects.filter(quantity__lt=0).update(quantity=-3)).startswith("GvOs: ")

    (settings.MEDIA_ROOT / InvoiceFile.objects.get(invoice=first).path).write_bytes(b"%PDF")
    with pytest.raises(CommandError, match="Faults found: 1"):
        call_command("check_books")
    assert capsys.readouterr().out.startswith("documents: 2026-000001: ")


def test_a_trigger_that_is_gone_is_a_fault():
    remove_guards()

    assert "guards: the trigger kwartier_billing_invoice_0_upd is gone" in books.check_books().report


def test_a_check_that_breaks_is_a_fault_and_the_others_still_run(monkeypatch):
    monkeypatch.setitem(books.CHECKS, "guards", lambda progress: 1 / 0)
    InvoiceCounter.objects.create(year=2025, last_serial=1)

    broken, missing = books.check_books().report.splitlines()

    assert "ZeroDivisionError" in broken and "2025-000001" in missing


def test_the_nightly_check_tells_the_administrators_only_of_faults(client, mailoutbox):
    client.force_login(User.objects.create_superuser("beheer@example.com"))
    User.objects.create_user("klant@example.com")
    tasks.check_books.delay()
    assert (BooksCheck.objects.get().fault_count, mailoutbox) == (0, [])

    InvoiceCounter.objects.create(year=2025, last_serial=300)
    tasks.check_books.delay()

    (mail,) = mailoutbox
    assert mail.to == ["beheer@example.com"] and "300" in mail.subject
    page = reverse("admin:operations_bookscheck_change", args=[BooksCheck.objects.first().pk])
    assert page in mail.body and "2025-000001: this number is missing" in client.get(page).text


def test_every_scheduled_job_exists(settings):
    app.loader.import_default_modules()
    scheduled = {entry["task"] for entry in settings.CELERY_BEAT_SCHEDULE.values()}

    assert tasks.check_books.name in scheduled
    assert scheduled <= set(app.tasks)
