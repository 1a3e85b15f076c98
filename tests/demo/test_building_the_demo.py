import socket
from datetime import date

import pytest
from django.core.management import CommandError, call_command
from django.db.models import Sum

from billing.models import BandProposal, Hold, Invoice, InvoiceLine
from contracts.models import Contract, Customer, FixedIndex, Product, Supplier
from core.models import AuditEvent
from core.money import from_thousandths
from core.periods import Period
from portal.accounts.models import User
from portal.demo import build, meters
from portal.demo.people import LOGINS, PASSWORD, add_supplier
from tests.documents.checks import assert_valid_e_invoices

pytestmark = pytest.mark.django_db


def test_two_years_are_billed_and_show_every_product_and_rule(client, capsys, mailoutbox):
    call_command("demo", "--no-serve")

    printed = capsys.readouterr().out
    for login in LOGINS:
        assert login.email in printed
        assert client.login(email=login.email, password=PASSWORD)
    assert Supplier.load().is_demo and not User.objects.filter(is_demo=False).exists()
    assert mailoutbox == []

    issued = Invoice.objects.exclude(number=None).order_by("sequence")
    dates = list(issued.values_list("issue_date", flat=True))
    assert dates == sorted(dates)
    assert (dates[0], dates[-1].replace(day=1)) == (date(2025, 2, 5), date(2026, 12, 1))
    assert set(Contract.objects.values_list("product", flat=True)) == set(Product.values)
    assert set(InvoiceLine.objects.values_list("component", flat=True)) >= {
        *("supply", "feed_in", "netting", "fixed", "feed_in_fixed", "energy_tax", "tax_reduction", "tax_advance"),
        *("advance", "capacity", "volume_band", "gvo", "gvo_credit", "termination", "manual"),
    }
    assert issued.filter(kind=Invoice.Kind.CREDIT_NOTE).count() == 1
    assert sorted(BandProposal.objects.values_list("status", flat=True)) == ["charged", "proposed"]
    assert list(Hold.objects.values_list("supply__connection__ean", "month")) == [
        (meters.SILENT_SITE.ean, date(2026, 11, 1))
    ]
    assert FixedIndex.objects.filter(procurement__delivery_year=2027, is_current=True).count() == 3

    # After its correction, the misread month has been billed for exactly what the site took.
    march = Period.month(meters.MISREAD_DAYS.start)
    lines = InvoiceLine.objects.filter(ean=meters.MISREAD_SITE.ean, component="supply", start_date=march.start)
    assert lines.exclude(corrects=None).exists()
    assert lines.aggregate(kwh=Sum("quantity"))["kwh"] == from_thousandths(meters.MISREAD_SITE.totals(march)[0])

    call_command("verify_invoices")
    assert_valid_e_invoices(issued)
    events = AuditEvent.objects.count()
    call_command("demo", "--no-serve")
    assert AuditEvent.objects.count() == events


def test_an_interrupted_build_leaves_nothing(monkeypatch):
    def interrupt(stage):
        assert Invoice.objects.exists()
        raise KeyboardInterrupt

    monkeypatch.setattr(build, "MONTHLY_STEPS", [*build.MONTHLY_STEPS, interrupt])

    with pytest.raises(KeyboardInterrupt):
        build.build_demo()

    assert build.holds_demo() is False


@pytest.mark.parametrize(
    "add_real_data",
    [
        lambda: Customer.objects.create(number="1"),
        lambda: User.objects.create_user("someone@example.com"),
        lambda: Supplier(name="Echt").save(),
    ],
)
def test_a_database_with_other_data_is_refused(add_real_data):
    add_real_data()

    with pytest.raises(CommandError, match="not the demo's"):
        call_command("demo", "--no-serve")

    assert not Contract.objects.exists()


def test_production_is_refused(settings):
    settings.KWARTIER_PRODUCTION = True

    with pytest.raises(CommandError, match="KWARTIER_ENV=production"):
        call_command("demo", "--no-serve")


def test_a_port_that_is_taken_is_named():
    add_supplier()
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(CommandError, match="Choose another"):
        call_command("demo", "--port", str(taken.getsockname()[1]))
