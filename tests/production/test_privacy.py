"""A customer asks for its data, and a person asks to be forgotten."""

import json
import zipfile

import pytest
from allauth.mfa.totp.internal.auth import TOTP, generate_totp_secret
from django.apps import apps
from django.contrib.sessions.models import Session
from django.core.management import CommandError, call_command
from django.urls import reverse

from billing.documents.archive import invoice_pdf
from billing.models import Invoice
from billing.queries.export import exported_invoices
from contracts.models import Connection, Contract, Customer, Supply
from core.models import AuditEvent
from portal.accounts.models import User
from portal.accounts.operations import grant_access, invite
from portal.operations.customer_export import TABLES
from tests import world
from tests.production import books

pytestmark = pytest.mark.django_db


def test_the_export_holds_the_customers_data_and_nobody_elses(tmp_path):
    """The connection passes from K1 to K2 halfway through January."""
    site = {"metering": "telemetry"}
    leaver = world.customer(world.contract(world.connection(**site, supply_end="2025-01-15")))
    world.customer(
        world.contract(world.connection(**site), reference="C2", start="2025-01-16"), number="K2", name="Opvolger B.V."
    )
    world.intervals("2025-01-01", "2025-01-16", offtake=1111)
    world.intervals("2025-01-16", "2025-02-01", offtake=7777)
    world.readings({"2025-01-01": 0, "2025-01-16": "1599.84", "2025-02-01": "13545.312"})
    world.bill("2025-01")
    world.intervals("2025-01-02", "2025-01-03", offtake=1112)
    assert world.bill("2025-01", issue=False)
    user = User.objects.create_user("klant@example.com", "een lang wachtwoord")
    grant_access(user=user, customer=leaver, role="manage", by=None)

    call_command("export_customer", "K1", str(tmp_path / "k1.zip"))

    with zipfile.ZipFile(tmp_path / "k1.zip") as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    invoice = leaver.invoices.issued().get()
    assert [(row["number"], row["total"]) for row in json.loads(files["invoices.json"])] == [
        (invoice.number, str(invoice.total))
    ]
    assert files.pop(f"invoices/{invoice.number}.pdf") == invoice_pdf(invoice)
    assert json.loads(files["users.json"])[0]["email"] == "klant@example.com"
    assert len(files[f"intervals/{world.ean()}-2025-01-01.csv"].splitlines()) == 1 + 15 * 96
    assert files["readings.csv"].decode().splitlines()[-1].endswith("2025-01-16,offtake_single,1599.84")
    everything = b"".join(files.values()).decode()
    for foreign in ("Opvolger", "K2", "7.777", "13545", user.password):
        assert foreign not in everything
    assert AuditEvent.objects.first().action == "Exported a customer's data"


def test_a_supply_without_an_end_is_exported_and_an_unknown_customer_is_named(tmp_path):
    books.open_books(1)
    Supply.objects.update(end_date=None)

    call_command("export_customer", "K1", str(tmp_path / "k1.zip"))

    with zipfile.ZipFile(tmp_path / "k1.zip") as archive:
        assert len(archive.read(f"intervals/{world.ean()}-2025-01-01.csv").splitlines()) == 1 + 31 * 96
    with pytest.raises(CommandError, match="Unknown customer: K9"):
        call_command("export_customer", "K9", str(tmp_path / "k9.zip"))


def test_no_table_about_a_customer_is_forgotten():
    about_customers = {
        model._meta.label
        for model in apps.get_models()
        if any(field.related_model in (Customer, Contract, Supply, Connection) for field in model._meta.concrete_fields)
    }
    as_csv = {"metering.IntervalBlock", "metering.Reading"}
    # A meter is the grid operator's, and the others are derived from what is exported.
    left_out = {
        "metering.Meter",
        "billing.BillingState",
        "billing.RunItem",
        "office.BandForecast",
        "office.UnbilledAmount",
    }

    assert about_customers - {label for label, *_paths in TABLES.values()} == as_csv | left_out


def every_row():
    return str([list(model._base_manager.values_list()) for model in apps.get_models()]).lower()


def test_an_erased_person_is_nowhere_and_their_invoices_stay(client):
    (customer,) = books.open_books(1)
    administrator = User.objects.create_superuser("beheer@example.com")
    client.force_login(administrator)
    form = {"email": "Vera@Vergeet.example", "name": "Vera Vergeetmij", "staff_role": "approver"}
    client.post(reverse("admin:accounts_user_add"), {**form, "usable_password": "false"})
    vera = User.objects.get(name="Vera Vergeetmij")
    invite(customer=customer, email=vera.email, role="view", by=administrator)
    client.post(reverse("admin:accounts_membership_add"), {"user": vera.pk, "customer": customer.pk, "role": "view"})
    vera.set_password("een lang wachtwoord")
    vera.save()
    client.logout()
    client.post(reverse("account_login"), {"login": vera.email, "password": "een lang wachtwoord"})
    TOTP.activate(vera, generate_totp_secret())
    world.bill("2025-01", by=vera)
    invoices = list(exported_invoices())
    assert client.get("/office/").status_code == 200 and vera.memberships.exists()

    with pytest.raises(CommandError, match="Vera Vergeetmij, with access to K1"):
        call_command("erase_account", "VERA@vergeet.example")
    assert "vergeet" in every_row()
    call_command("erase_account", "VERA@vergeet.example", "--yes")

    assert "vergeet" not in every_row()
    assert not Session.objects.exists() and not vera.authenticator_set.exists() and not vera.memberships.exists()
    assert client.get("/office/").status_code == 302
    assert list(exported_invoices()) == invoices
    assert Invoice.objects.get().issued_by_id == vera.pk
    call_command("check_books")


def test_the_only_administrator_is_not_erased():
    User.objects.create_superuser("beheer@example.com")

    with pytest.raises(CommandError, match="only administrator"):
        call_command("erase_account", "beheer@example.com", "--yes")
