"""Two customers, invoiced for January 2026 and drafted for February, and callers of the API."""

import json
from datetime import UTC, datetime
from itertools import count

from django.test import Client

from contracts.models import Customer
from gvo.operations.closing import close_year
from portal.accounts.models import Membership, User
from portal.api.scopes import scopes_open_to
from portal.api.tokens import create_token
from portal.imports.run import import_file
from tests import world
from tests.world import connection, contract, ean

TODAY = datetime(2026, 3, 10, 12, tzinfo=UTC)
# K1's two connections, one that goes from K1 to K2 on 16 January, and K2's own, which has no February.
TELEMETRY, READ, MOVED, OTHERS = (ean(number) for number in (1, 2, 3, 4))

_serial = count(1)


def build():
    telemetry = {"metering": "telemetry", "registers": "double"}
    leaving = connection(3, **telemetry, supply_end="2026-01-15", site_name="Secret lab")
    arriving = connection(3, **telemetry, start="2026-01-16")
    world.customer(contract(connection(1, **telemetry), connection(2), leaving, start="2026-01-01"))
    world.customer(contract(arriving, connection(4), reference="C2", start="2026-01-01"), number="K2")
    world.intervals("2026-01", "2026-03", offtake=2_500)
    world.intervals("2026-01", "2026-03", offtake=1_000, number=3)
    world.monthly_readings([10_000, 9_000], first="2026-01", number=2)
    world.monthly_readings([8_000], first="2026-01", number=4)
    world.bill("2026-01")
    world.bill("2026-02", issue=False)


def certify():
    """Both customers also had a green connection in December 2025, and that year is closed."""
    for number, site in (("K1", 5), ("K2", 6)):
        days = {"start": "2025-12-01", "end": "2025-12-31"}
        green = connection(site, supply_end=days["end"])
        terms = {"gvo_price": "4.25", "gvo_handling_fee": "0.35"}
        account = world.customer(contract(green, reference=f"G{site}", terms=terms, **days), number=number)
        world.monthly_readings([2_500], first="2025-12", number=site)
        gvo_movements(
            f"2026-01-10,{number},{ean(site)},issued,1,solar,NL,2025-12,,,own-{site}",
            f"2026-01-11,{number},,purchased,4,wind,NO,2025-11,,1.23,bought-{site}",
            f"2026-01-12,{number},,cancelled,3,,,,2025,,used-{site}",
        )
        closing = close_year(customer=account, year=2025, issue=True, by=None, today=TODAY.date())
        assert closing.certificate, closing.reasons


def gvo_movements(*rows):
    header = "date,customer,ean,kind,quantity,technology,country,production_month,delivery_year,price,reference"
    import_file(kind="gvo", file="\n".join([header, *rows]).encode(), by=None)


def staff(role):
    return User.objects.create_user(f"{role}{next(_serial)}@example.com", staff_role=role)


def member(number, role="manage"):
    user = User.objects.create_user(f"{role}{next(_serial)}@example.com")
    Membership.objects.create(user=user, customer=Customer.objects.get(number=number), role=role)
    return user


class Caller:
    """A new token with every scope that the user can grant, unless `scopes` says otherwise."""

    def __init__(self, user, number=None, *, scopes=None, days=None):
        account = Customer.objects.get(number=number) if number else None
        scopes = scopes or scopes_open_to(user, account)
        self.user = user
        self.token, self.secret = create_token(
            owner=user, customer=account, name=f"System {next(_serial)}", scopes=scopes, days=days, by=user
        )
        self.client = Client(headers={"Authorization": f"Bearer {self.secret}"})

    def get(self, path, **query):
        return self.client.get(f"/api/v1/{path}", query)

    def read(self, path, **query):
        response = self.get(path, **query)
        assert response.status_code == 200, response.content
        return response.json()

    def rows(self, path, **query):
        return self.read(path, **query)["results"]

    def post(self, path, body=None, *, key=None):
        content = body if isinstance(body, str | bytes) else json.dumps(body or {})
        return self.client.post(f"/api/v1/{path}", content, "application/json", headers=_key(key))

    def upload(self, path, file, *, key=None, **fields):
        return self.client.post(f"/api/v1/{path}", {"file": file, **fields}, headers=_key(key))


def _key(key):
    return {"Idempotency-Key": key} if key else {}


def failure(response):
    """The status and code of an error, which must have the one shape."""
    assert response["Content-Type"] == "application/json"
    assert list(response.json()) == ["error"], response.json()
    error = response.json()["error"]
    assert list(error) == ["code", "message", "details"] and error["message"]
    assert all(list(detail) == ["field", "message"] for detail in error["details"])
    return response.status_code, error["code"]


def fields_of(response):
    return [detail["field"] for detail in response.json()["error"]["details"]]
