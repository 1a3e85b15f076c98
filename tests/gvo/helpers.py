from datetime import UTC, date, datetime, time
from io import StringIO
from itertools import count

from django.core.management import call_command
from django.utils import timezone

from contracts.models import Customer
from gvo.models import Movement
from gvo.operations.closing import close_year
from gvo.queries.accounts import holdings
from gvo.queries.position import year_position
from portal.imports.run import import_file
from tests import world

TODAY = date(2026, 4, 20)
HEADER = "date,customer,ean,kind,quantity,technology,country,production_month,delivery_year,price,reference"
_references = count(1)


def noon(day):
    return datetime.combine(world.day(day), time(12), UTC).timestamp()


def supplied(offtake=50_400, feed_in=80_700, *, number=1, terms=None, **fields):
    """A customer whose 2025 is metered: so many kWh, at € 4.25 a GvO with a fee of € 0.35."""
    site = world.connection(number, feed_in_since="2025-01-01", supply_end="2025-12-31")
    terms = {"gvo_price": "4.25", "gvo_handling_fee": "0.35", **(terms or {})}
    contract = world.contract(site, reference=f"C{number}", end="2025-12-31", terms=terms)
    customer = world.customer(contract, number=f"K{number}", **fields)
    world.readings({"2025-01": 0, "2026-01": offtake}, number=number)
    world.readings({"2025-01": 0, "2026-01": feed_in}, number=number, register="feed_in_single")
    return customer


def correct_offtake(kwh, number=1):
    return world.readings({"2026-01": kwh}, number=number)


def row(kind, quantity, **fields):
    """Bought GvOs are wind without an installation, the others solar from connection 1."""
    is_wind = kind == "purchased" or fields.get("technology") == "wind"
    cells = {
        "date": timezone.localdate(),
        "customer": "K1",
        "ean": "" if is_wind else world.ean(1),
        "kind": kind,
        "quantity": quantity,
        "technology": "wind" if is_wind else "solar",
        "country": "NL",
        "production_month": "2025-08",
        "delivery_year": 2025,
        "price": "",
        "reference": f"R{next(_references)}",
    }
    return ",".join(map(str, {**cells, **fields}.values()))


def registry(*rows, header=HEADER, **options):
    return import_file(kind="gvo", file="\n".join([header, *rows, ""]).encode(), name="gvo.csv", by=None, **options)


def movement(reference):
    return Movement.objects.standing().get(reference=reference)


def balance(number="K1"):
    customer_id = Customer.objects.get(number=number).pk if number else None
    return sum(holding.quantity for holding in holdings(customer_id, today=timezone.localdate()))


def position(number="K1", year=2025):
    return year_position(Customer.objects.get(number=number), year, today=timezone.localdate())


def close(number="K1", year=2025, *, issue=True, by=None):
    customer = Customer.objects.get(number=number)
    return close_year(customer=customer, year=year, issue=issue, by=by, today=timezone.localdate())


def credited():
    return world.invoiced(component="gvo_credit").get("gvo_credit")


def closed_year(**options):
    """51 needed, 80 produced, and the other 29 sold at € 2.35."""
    supplied(**options)
    registry(
        row("issued", 80, reference="lot"),
        row("cancelled", 51, reference="cancellation"),
        row("sold", 29, price="2.35", reference="sale"),
    )
    return close()


def command(*arguments):
    output = StringIO()
    call_command(*arguments, stdout=output)
    return output.getvalue()
