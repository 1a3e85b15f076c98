import pytest
import time_machine
from django.core.cache import cache
from django.db import transaction
from django.urls import reverse
from django.utils import translation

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


@pytest.fixture(scope="module")
def _built_once(django_db_setup, django_db_blocker):
    """Each test rolls back to this. All tests of a module that uses it find it in their database."""
    with django_db_blocker.unblock(), transaction.atomic():
        with time_machine.travel(world.TODAY), translation.override("en"):
            world.build()
        yield
        transaction.set_rollback(True)


@pytest.fixture
def supplier(_built_once, db):
    """The supplier of `world.build`."""


@pytest.fixture
def portal(client, supplier):
    return Portal(client, world.member())
