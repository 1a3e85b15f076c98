"""PDFs and mail on real workers, with the documents on S3."""

from datetime import timedelta

import pytest
from django.utils import timezone

from billing.delivery.models import Mail
from billing.delivery.tasks import send_due_mail
from billing.documents.models import InvoiceFile
from billing.models import Invoice
from billing.operations import runs
from tests.cluster import ON_A_CLUSTER
from tests.processes import wait_until
from tests.production import books

pytestmark = ON_A_CLUSTER


@pytest.fixture
def expected(transactional_db):
    books.open_books(2)
    return books.undisturbed()


def wait_for_pdfs():
    wait_until(lambda: InvoiceFile.objects.filter(format="pdf").count() == 2, "the PDFs")


def test_a_worker_is_killed_in_mid_pdf(cluster, bucket, expected):
    cluster.env |= bucket.variables
    for item in books.new_run(make_documents=True).items.all():
        runs.process_item(item.pk)

    bucket.stalls = True
    worker = cluster.worker("pdf")
    wait_until(bucket.has_stalled.is_set, "a PDF to be uploaded")
    worker.kill()
    assert not InvoiceFile.objects.exists()

    cluster.be_impatient()
    cluster.worker("celery,pdf")
    cluster.beat()

    wait_for_pdfs()
    books.assert_billed(expected)
    assert "in order" in cluster.run("kwartier", "check_books")
    assert not (cluster.folder / "documents").exists()


def test_the_storage_fails(cluster, bucket, expected):
    cluster.env |= bucket.variables
    cluster.be_impatient()
    bucket.refuses = True
    cluster.worker("celery,pdf")

    books.start_run(make_documents=True)
    books.assert_billed(expected)
    for invoice in Invoice.objects.all():
        wait_until(lambda number=invoice.number: cluster.logged(f"{number} has no PDF yet"))
    assert not InvoiceFile.objects.exists()

    bucket.refuses = False
    cluster.beat()

    wait_for_pdfs()
    assert "in order" in cluster.run("kwartier", "check_books")


def test_the_mail_server_fails(cluster, mail_server, expected):
    cluster.env["EMAIL_URL"] = mail_server.url
    mail_server.is_failing = True
    cluster.worker("celery,pdf", processes=2)

    books.start_run(make_documents=True)
    books.assert_billed(expected)
    wait_until(lambda: Mail.objects.filter(status="queued", fault="unreachable").count() == 2, "both mails to fail")

    mail_server.is_failing = False
    # A minute later, the scheduler's round. It is delivered twice for good measure.
    Mail.objects.update(attempt_at=timezone.now() - timedelta(seconds=1))
    send_due_mail.delay()
    send_due_mail.delay()

    wait_until(lambda: Mail.objects.filter(status="sent").count() == 2 and not cluster.queued(), "both mails to leave")
    assert sorted(message["To"] for message in mail_server.messages) == ["k1@example.com", "k2@example.com"]
    attached = {part.get_filename() for message in mail_server.messages for part in message.iter_attachments()}
    assert attached >= {f"{invoice.number}.pdf" for invoice in Invoice.objects.all()}
