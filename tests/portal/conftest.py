import pytest
import time_machine
from django.core.cache import cache
from django.urls import reverse

from contracts.models import Customer
from tests.portal import world


@pytest.fixture(autouse=True)
def _a_day_in_march():
    cache.clear()
    with time_machine.travel(world.TODAY):
        yield


class Portal:
    """The test client, logged in to one customer's portal in English."""

    def __init__(self, client, user, number="K1"):
        self.client, self.user, self.customer = client, user, Customer.objects.get(number=number)
        client.force_login(user)
        client.cookies["django_language"] = "en"

    def url(self, route, *args):
        return reverse(f"customer:{route}", args=[self.customer.pk, *args])

    def get(self, route, *args, **query):
        response = self.client.get(self.url(route, *args), query, follow=True)
        assert response.status_code == 200
        return response

    def text(self, route, *args, **query):
        return self.get(route, *args, **query).content.decode().replace("\N{NO-BREAK SPACE}", " ")

    def post(self, route, *args, **data):
        return self.client.post(self.url(route, *args), data, follow=True)


@pytest.fixture
def supplier(db, _a_day_in_march):
    world.build()


@pytest.fixture
def portal(client, supplier):
    return Portal(client, world.member())
