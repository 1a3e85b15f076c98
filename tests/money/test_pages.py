"""Staff do the month's money through the back office."""

import re

import pytest
from django.urls import reverse
from django.utils.html import escape

from billing.delivery.models import Mail
from billing.receivables.models import BankLine, Batch, Booking, LedgerAccount, PayoutAccount, Reminder
from core.models import AuditEvent
from portal.accounts.models import StaffRole, User
from portal.office.money.urls import urlpatterns
from portal.office.pages import url
from tests.money.helpers import IBAN, Pay, bank, customer, invoice, open_amounts

pytestmark = pytest.mark.usefixtures("supplier")

MARKUP = '<img src=x onerror="1">'
LISTS = "items ageing reminders reminders-due unmatched bank-lines statements batches mandates ibans outbox journal"


@pytest.fixture
def act(client):
    """Posts as a user, and gives the page that follows."""

    def post(user, route, *args, **data):
        client.force_login(user)
        response = client.post(url(route, *args), data, follow=True, headers={"accept-language": "en"})
        assert response.status_code == 200
        return response.text

    return post


def test_a_month_of_money(act, client, clerk, approver, clock):
    customer(name=MARKUP)
    details = {"customer": "K1", "holder": "Klant", "scheme": "CORE", "signed_date": "2026-01-05"}
    assert "not a valid IBAN" in act(clerk, "mandate-new", iban="NL00", **details)
    act(clerk, "mandate-new", iban=IBAN, **details)
    collected, late, unnamed = invoice("100"), invoice("80", 2), invoice("50", 2)

    assert url("collect") in client.get(url("batches")).text
    assert "Nothing is to be collected" in act(clerk, "collect", through="2026-03-03")
    act(clerk, "collect", through="2026-03-31")
    batch = Batch.objects.get()
    assert url("batch-file", batch.pk) in client.get(url("batch", batch.pk)).text
    assert client.get(url("batch-file", batch.pk)).content == bytes(batch.xml)
    assert "Mark as rejected" in act(clerk, "batch-submit", batch.pk)

    clock("2026-03-24")
    bank(Pay("100", batch=batch.reference), Pay("60", MARKUP, name=MARKUP), Pay("-2"))
    _batch_line, transfer, charges = BankLine.objects.all()
    client.force_login(clerk)
    assert url("bank-line", transfer.pk) in client.get(url("home")).text
    assert unnamed.number in act(clerk, "line-match", transfer.pk, item=unnamed.number)
    act(clerk, "line-on-account", transfer.pk, customer="K1")
    assert "Every payment is matched" in act(clerk, "line-other", charges.pk, reason="Kosten")
    assert client.get(url("batch-file", batch.pk)).status_code == 302

    assert "Approved" in act(approver, "iban-approve", PayoutAccount.objects.get().pk)
    act(approver, "pay-out")
    assert Batch.objects.get(kind="payout").total == 10

    act(clerk, "reminders-send")
    act(clerk, "mail-resend", late.invoice.mails.get().pk, recipient="boekhouding@example.com")
    assert (Reminder.objects.get().item, late.invoice.mails.get().status) == (late, Mail.Status.QUEUED)

    act(approver, "item-write-off", late.pk, amount="30.50", reason="Schikking")
    assert open_amounts(collected, late, unnamed) == ["0.00", "49.50", "0.00"]
    act(clerk, "booking-undo", Booking.objects.last().pk, reason="Toch niet")
    assert url("line-accept-item", transfer.pk, unnamed.pk) in act(
        clerk, "booking-undo", unnamed.bookings.get().pk, reason="Nakijken"
    )
    act(clerk, "line-accept-item", transfer.pk, unnamed.pk)
    assert open_amounts(late, unnamed) == ["80.00", "0.00"]

    pages = [url(route) for route in LISTS.split()] + [url("item", collected.pk), url("bank-line", transfer.pk)]
    texts = [client.get(page, {"first": "2026-03-01"}).text for page in [*pages, url("mail", Mail.objects.last().pk)]]
    assert not any(MARKUP in text for text in texts)
    assert sum(escape(MARKUP) in text for text in texts) >= 6
    for route in LISTS.split():
        for format_ in ("csv", "xlsx"):
            assert "attachment" in client.get(url(route, format=format_))["Content-Disposition"]
    assert (
        f"{late.number};1300;Debiteuren;80,00;0,00" in client.get(url("journal", first="2026-03-01", format="csv")).text
    )


@pytest.mark.parametrize("role", ["", StaffRole.VIEWER, StaffRole.BILLING])
def test_who_may_change_what(role, client):
    client.force_login(User.objects.create_user("someone@example.com", staff_role=role))

    refused = {
        pattern.name
        for pattern in urlpatterns
        if client.post(url(pattern.name, *[1] * len(re.findall("<int:", str(pattern.pattern))))).status_code == 403
    }

    approvers_only = {"item-write-off", "pay-out", "iban-approve", "iban-reject"}
    assert refused == (approvers_only if role == StaffRole.BILLING else {pattern.name for pattern in urlpatterns})
    assert client.get(url("items")).status_code == (200 if role else 403)


def test_an_administrator_maps_a_ledger_account(client):
    client.force_login(User.objects.create_superuser("admin@example.com"))
    account = LedgerAccount.objects.get(purpose="debtors")

    client.post(
        reverse("admin:receivables_ledgeraccount_change", args=[account.pk]), {"code": "13", "name": "Debiteuren"}
    )

    assert LedgerAccount.objects.get(purpose="debtors").code == "13"
    assert AuditEvent.objects.first().changes == {"code": ["1300", "13"]}
    assert client.get(reverse("admin:receivables_reminderstep_changelist")).status_code == 200
