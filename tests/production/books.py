"""A small supplier with a month to bill, and what must come of it whatever goes wrong."""

from datetime import date

from django.db import transaction

from billing.models import BillingSettings, Invoice, Run
from billing.operations import runs
from billing.queries.export import exported_invoices
from billing.verification import verify_invoices
from contracts.operations.parties import save_supplier
from tests import world
from tests.processes import wait_until

JANUARY = date(2025, 1, 1)
SUPPLIER = {
    "name": "Proefstroom B.V.",
    "street": "Proefkade 1",
    "kvk": "90000009",
    "vat_id": "NL800000092B01",
    "iban": "NL69TEST0000000001",
    "email": "facturen@proefstroom.example",
}
PRODUCTION = {
    "KWARTIER_ENV": "production",
    "KWARTIER_SECRET_KEY": "0123456789abcdef" * 4,
    "KWARTIER_BASE_URL": "https://mijn.proefstroom.example",
    "EMAIL_URL": "dummymail://",
}


def open_books(customers=4):
    save_supplier(values=SUPPLIER, by=None)
    # No run starts by itself, whichever day and hour it is.
    BillingSettings(run_day=None).save()
    world.power_prices("2025-01", "2025-02", [80_000, -5_000, 121_500])
    made = []
    for number in range(1, customers + 1):
        site = world.connection(number, metering="telemetry")
        contract = world.contract(site, product="dynamic", reference=f"C{number}")
        made.append(world.customer(contract, number=f"K{number}"))
        world.intervals("2025-01", "2025-02", offtake=[1000 * number, 2500], number=number)
    return made


def new_run(**options):
    options = {"issue": True, "accept_warnings": True, "make_documents": False, **options}
    return runs.create_run(JANUARY, by=None, **options)


def start_run(**options):
    run = new_run(**options)
    runs.queue_items(run)
    return run


def invoices():
    """Without number and date: workers reach the counter in any order."""
    found = [{**invoice, "number": None, "date": None} for invoice in exported_invoices()]
    return sorted(found, key=lambda invoice: invoice["customer"])


def undisturbed():
    """What billing January gives now, leaving no trace."""
    with transaction.atomic():
        world.bill(JANUARY)
        expected = invoices()
        transaction.set_rollback(True)
    assert expected
    return expected


def wait_for_runs():
    wait_until(lambda: not Run.objects.filter(finished_at=None).exists(), "the runs to finish")


def assert_billed(expected):
    wait_for_runs()
    assert invoices() == expected
    assert_sound()


def assert_sound():
    sequence = list(Invoice.objects.order_by("sequence").values_list("sequence", flat=True))
    assert sequence == list(range(1, len(sequence) + 1))
    assert list(verify_invoices()) == []
