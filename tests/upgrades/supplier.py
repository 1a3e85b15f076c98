"""A small supplier with a little of everything that an upgrade has to carry over."""

from datetime import date
from decimal import Decimal

import time_machine
from django.db import connection, transaction

from billing.documents.archive import invoice_pdf
from billing.operations.charges import add_charge
from billing.operations.crediting import credit_invoice
from billing.receivables.operations.mandates import add_mandate
from contracts.operations.parties import save_supplier
from gvo.operations.closing import close_year
from portal.accounts.models import User
from portal.accounts.operations import grant_access
from portal.imports.run import import_file
from tests import world
from tests.production.books import SUPPLIER

BILLED_THROUGH = "2026-01"
PAYMENT = """:20:1
:25:{iban}
:28C:1/1
:60F:C260120EUR0,00
:61:2601200120C100,00NTRFNONREF
:86:Factuur {number}
:62F:C260120EUR100,00
"""


@transaction.atomic
def build():
    with time_machine.travel("2026-01-06T09:00+01:00", tick=False) as clock:
        save_supplier(values={**SUPPLIER, "creditor_id": "NL63ZZZ000000150000"}, by=None)
        green, grower, shop = _customers()
        _data()
        grant_access(user=User.objects.create_user("klant@example.com"), customer=green, role="manage", by=None)
        first, *_others = world.bill("2025-12")
        invoice_pdf(first)

        clock.move_to("2026-01-21T09:00+01:00")
        statement = PAYMENT.format(iban=SUPPLIER["iban"], number=first.number)
        import_file(kind="bank", file=statement.encode(), name="afschrift.sta", by=None)
        import_file(kind="gvo", file=_gvo_movements().encode(), name="gvo.csv", by=None)
        assert close_year(customer=green, year=2025, issue=True, by=None, today=date(2026, 1, 21)).certificate

        clock.move_to("2026-02-05T09:00+01:00")
        add_mandate(
            customer=shop, iban="NL13TEST0123456789", holder="K3", signed_date=date(2026, 1, 1), scheme="CORE", by=None
        )
        credit_invoice(shop.invoices.issued().get(), reason="Verkeerd adres", by=None)
        add_charge(grower, amount=Decimal(35), description="Meteronderzoek", reason="Op verzoek", by=None)
        world.intervals("2025-12-10", "2025-12-11", offtake=4000, number=2)
        assert len(world.bill(BILLED_THROUGH)) == 3
    # History sends no mail and makes no more PDFs.
    connection.run_on_commit.clear()


def _customers():
    small = {"size": "small", "annual_volume": "6000"}
    solar = world.connection(1, metering="telemetry", feed_in_since="2025-12-01")
    power, gas = world.connection(2, metering="telemetry"), world.connection(3, commodity="gas")
    netted = world.connection(4, **small, metering="telemetry", feed_in_since="2025-12-01")
    yearly = world.connection(5, **small, metering="yearly", advance="80")

    def contract(product, *connections):
        return world.contract(*connections, product=product, reference=product, start="2025-12-01")

    return (
        world.customer(contract("duurzaamplus", solar), number="K1"),
        world.customer(contract("marktvast", power, gas), number="K2"),
        world.customer(contract("dynamic", netted), contract("fixed", yearly), number="K3"),
    )


def _data():
    world.futures(2025)
    world.futures(2026)
    world.power_prices("2025-12", "2026-02", [80_000, -5_000, 121_500])
    world.intervals("2025-12", "2026-02", offtake=[1000, 0], feed_in=[0, 1500], number=1)
    world.intervals("2025-12", "2026-02", offtake=[3000, 3500], number=2)
    world.intervals("2025-12", "2026-02", offtake=[300, 0], feed_in=[0, 100], number=4)
    world.monthly_readings([9000, 11000], first="2025-12", number=3, register="gas")
    world.readings({"2025-12": 500}, number=5)


def _gvo_movements():
    return (
        "date,customer,ean,kind,quantity,technology,country,production_month,delivery_year,price,reference\n"
        f"2026-01-10,K1,{world.ean(1)},issued,2,solar,NL,2025-12,,,G1\n"
        "2026-01-12,K1,,cancelled,2,solar,NL,2025-12,2025,,G2\n"
    )
