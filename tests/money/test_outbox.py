import email
import email.policy
import io
import socket
from datetime import timedelta

import pytest
from aiosmtpd.controller import Controller
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from billing.delivery import attachments
from billing.delivery.attachments import Attachment
from billing.delivery.models import Mail
from billing.delivery.outbox import queue_mail, resend_mail, withhold_mail
from billing.delivery.queries import failed_deliveries
from billing.delivery.tasks import send_due_mail, send_mail
from contracts.models import Customer, Supplier
from core.errors import Refused
from tests.money.helpers import customer, invoice

pytestmark = pytest.mark.django_db


class MailServer:
    """Gives the answers that a test lines up, and accepts once those have run out."""

    def __init__(self):
        self.answers, self.received = [], []

    async def handle_DATA(self, server, session, envelope):
        if self.answers:
            return self.answers.pop(0)
        self.received.append(
            (envelope.rcpt_tos, email.message_from_bytes(envelope.content, policy=email.policy.default))
        )
        return "250 OK"


@pytest.fixture
def reserved_port(settings):
    """Mail goes to a local port that this test holds, and on which nothing listens."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = reserved.getsockname()
        yield reserved


@pytest.fixture
def server(reserved_port, settings):
    reserved_port.close()
    controller = Controller(MailServer(), hostname=settings.EMAIL_HOST, port=settings.EMAIL_PORT)
    controller.start()
    yield controller.handler
    controller.stop()


def queued(**fields):
    """The test's transaction never commits, so it is as if the mail's task were lost."""
    return queue_mail(customer_id=customer().pk, kind="other", **{"subject": "Hallo", "body": "Tekst", **fields})


def state():
    return Mail.objects.values_list("status", "fault", "attempts").first()


def test_an_issued_invoice_is_mailed_with_its_files(server, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        item = invoice("100", mailed=True)

    ((recipients, message),) = server.received
    assert (recipients, item.number in message["Subject"]) == (["k1@example.com"], True)
    assert "100,00" in message.get_body().get_content()
    assert [part.get_filename() for part in message.iter_attachments()] == [f"{item.number}.pdf", f"{item.number}.xml"]
    assert Mail.objects.get(invoice=item.invoice).status == "sent"


def test_issuing_adds_three_queries_and_without_documents_sends_nothing(mailoutbox):
    with CaptureQueriesContext(connection) as captured:
        Supplier.objects.create(creditor_id="NL63ZZZ000000150000")
        invoice("100")
    ours = [query for query in captured if '"receivables_' in query["sql"] or '"delivery_mail"' in query["sql"]]
    send_due_mail()

    assert len(ours) == 3
    assert (state(), mailoutbox) == (("withheld", "", 0), [])


def test_a_lost_task_is_made_up_for_and_a_repeated_one_sends_nothing(mailoutbox):
    mail = queued()

    send_due_mail()
    send_mail(mail.pk)
    send_due_mail()

    assert (len(mailoutbox), state()) == (1, ("sent", "", 1))


def test_a_busy_server_is_tried_again_later(server, clock):
    server.answers = ["451 Busy"]
    mail = queued()

    send_mail(mail.pk)
    send_mail(mail.pk)
    assert (state(), server.received) == (("queued", "unreachable", 1), [])

    clock("2026-03-03")
    call_command("send_mail", stdout=io.StringIO())
    assert (state(), len(server.received)) == (("sent", "", 2), 1)


def test_a_refusal_goes_to_staff_who_send_it_elsewhere(server, clerk):
    server.answers = ["550 No such mailbox"]
    send_mail(queued().pk)
    failed = failed_deliveries().get()
    assert (failed.fault, "No such mailbox" in failed.fault_detail) == ("rejected", True)

    with pytest.raises(Refused, match="not an e-mail address"):
        resend_mail(mail=failed, recipient="a@example.com\nBcc: b@example.com", by=clerk)
    resend_mail(mail=failed, recipient="new@example.com", by=clerk)
    with pytest.raises(Refused, match="on its way"):
        resend_mail(mail=failed, by=clerk)
    send_due_mail()

    assert ([to for to, _message in server.received], list(failed_deliveries())) == ([["new@example.com"]], [])


def test_a_server_that_stays_down_is_given_up_on(reserved_port, clock, clerk):
    mail = queued()

    for day in range(10, 20):
        clock(f"2026-03-{day}")
        send_due_mail()

    assert state() == ("failed", "unreachable", 7)
    withhold_mail(mail=mail, reason="Per post verstuurd", by=clerk)
    assert list(failed_deliveries()) == []


def test_a_crash_while_sending_is_left_to_staff(mailoutbox):
    queued()
    Mail.objects.update(status="sending", attempts=1, attempt_at=timezone.now() - timedelta(hours=1))

    send_due_mail()

    assert (state(), mailoutbox) == (("failed", "interrupted", 1), [])


def test_a_missing_address_fails_until_the_customer_has_one(mailoutbox):
    mail = queued()
    Customer.objects.update(email="")
    send_due_mail()
    assert state() == ("failed", "no_address", 1)

    Customer.objects.update(email="later@example.com")
    resend_mail(mail=mail, by=None)
    send_due_mail()
    assert [message.to for message in mailoutbox] == [["later@example.com"]]


def test_sending_again_keeps_the_first_on_record(mailoutbox):
    mail = queued()
    send_due_mail()

    resend_mail(mail=mail, by=None)
    send_due_mail()

    assert Mail.objects.filter(status="sent").count() == len({each.message()["Message-ID"] for each in mailoutbox}) == 2


def test_no_mail_leaves_without_its_attachment(monkeypatch, mailoutbox):
    monkeypatch.setitem(attachments._sources, "broken", lambda key: 1 / 0)

    send_mail(queued(attachments=[("broken", 1)]).pk)

    assert (state(), mailoutbox) == (("queued", "attachment", 1), [])


def test_users_text_stays_text_in_the_headers(server, monkeypatch):
    name = 'Één, "Twee" <x@example.org>'
    Supplier.objects.create(name=f"{name}\r\nBcc: y@example.org")
    monkeypatch.setitem(
        attachments._sources, "test", lambda key: [Attachment('a"\r\nX: é.pdf', b"1", "application/pdf")]
    )

    send_mail(queued(subject="Hallo\r\nBcc: z@example.org", attachments=[("test", 1)]).pk)

    ((recipients, message),) = server.received
    (sender,) = message["From"].addresses
    assert (recipients, message["Bcc"], message["Subject"]) == (["k1@example.com"], None, "Hallo Bcc: z@example.org")
    assert (sender.addr_spec, sender.display_name.startswith(name)) == ("facturen@example.com", True)
    assert [part.get_filename() for part in message.iter_attachments()] == ['a" X: é.pdf']


def test_without_a_server_mail_is_written_to_the_data_folder(settings, tmp_path):
    settings.EMAIL_BACKEND, settings.KWARTIER_MAIL_DIR = "billing.delivery.folder.FolderBackend", tmp_path / "mail"

    send_mail(queued().pk)

    (path,) = (tmp_path / "mail").glob("*.eml")
    assert email.message_from_bytes(path.read_bytes())["To"] == "k1@example.com"
