from datetime import timedelta

import pytest
import time_machine
from allauth.mfa.models import Authenticator
from allauth.mfa.totp.internal import auth as totp
from django.core.cache import cache
from django.utils import timezone

from portal.accounts.models import StaffRole, User

pytestmark = pytest.mark.django_db
PASSWORD = "a long enough phrase"


@pytest.fixture(autouse=True)
def _as_in_real_use(settings):
    settings.KWARTIER_STAFF_TWO_FACTOR = True
    cache.clear()


def log_in(client, email, password=PASSWORD):
    return client.post("/accounts/login/", {"login": email, "password": password})


def current_code(secret):
    return totp.format_hotp_value(totp.hotp_value(secret, list(totp.yield_hotp_counters_from_time())[1]))


def test_a_customer_lands_in_the_portal_and_staff_in_the_back_office(client):
    User.objects.create_user("klant@example.com", PASSWORD)
    User.objects.create_user("staff@example.com", PASSWORD, staff_role=StaffRole.VIEWER)
    assert log_in(client, "Klant@Example.com").url == "/"
    client.logout()
    assert log_in(client, "staff@example.com").url == "/office/"


def test_nobody_can_sign_up(client):
    assert client.get("/accounts/signup/").status_code == 404


def test_after_five_wrong_passwords_the_right_one_must_wait(client):
    User.objects.create_user("klant@example.com", PASSWORD)
    for _ in range(5):
        log_in(client, "klant@example.com", "wrong")
    log_in(client, "klant@example.com")
    assert "_auth_user_id" not in client.session


def test_the_admin_has_no_login_of_its_own(client):
    User.objects.create_superuser("admin@example.com", PASSWORD)
    response = client.post("/admin/login/", {"username": "admin@example.com", "password": PASSWORD})
    assert response.url.startswith("/accounts/login/")
    assert "_auth_user_id" not in client.session


def test_staff_set_up_a_second_factor_and_then_need_it(client):
    User.objects.create_superuser("admin@example.com", PASSWORD)
    landing = client.get(log_in(client, "admin@example.com").url, follow=True)
    assert landing.redirect_chain == [("/accounts/two-factor/totp/activate/", 302)]
    assert client.get("/office/").url == client.get("/admin/").url == "/accounts/two-factor/totp/activate/"

    secret = client.get("/accounts/two-factor/totp/activate/").context["form"].secret
    client.post("/accounts/two-factor/totp/activate/", {"code": current_code(secret)})
    assert client.get("/office/").status_code == 200
    assert "Django" not in client.get("/admin/").text
    assert '<a href="/admin/">Kwartier</a>' in client.get("/admin/").text
    client.post("/accounts/two-factor/totp/deactivate/")
    assert Authenticator.objects.filter(type="totp").exists()

    client.logout()
    cache.clear()
    assert log_in(client, "admin@example.com").url == "/accounts/two-factor/authenticate/"
    assert client.get("/admin/").status_code == 302
    client.post("/accounts/two-factor/authenticate/", {"code": current_code(secret)})
    assert client.get("/admin/").status_code == 200
    assert client.get("/accounts/two-factor/recovery-codes/").url.startswith("/accounts/reauthenticate/")


def test_staff_who_put_off_the_second_factor_give_their_password_again(client):
    User.objects.create_superuser("admin@example.com", PASSWORD)
    log_in(client, "admin@example.com")
    with time_machine.travel(timezone.now() + timedelta(minutes=6)):
        assert client.get("/accounts/two-factor/totp/activate/").url.startswith("/accounts/reauthenticate/")


@pytest.mark.parametrize(("production", "status"), [(False, 200), (True, 302)])
def test_demo_staff_need_no_second_factor_outside_production(client, settings, production, status):
    settings.KWARTIER_PRODUCTION = production
    client.force_login(User.objects.create_superuser("admin@example.com", is_demo=True))
    assert client.get("/admin/").status_code == status


def test_a_forgotten_password_is_reset_by_mail(client, mailoutbox):
    User.objects.create_user("klant@example.com", "forgotten")
    client.post("/accounts/password/reset/", {"email": "nobody@example.com"})
    client.post("/accounts/password/reset/", {"email": "klant@example.com"})
    (mail,) = mailoutbox
    link = next(word for word in mail.body.split() if "/password/reset/key/" in word)
    client.post(client.get(link).url, {"password1": PASSWORD, "password2": PASSWORD})
    assert log_in(client, "klant@example.com").url == "/"


@pytest.mark.browser
def test_the_account_pages_work_in_a_browser(visitor):
    User.objects.create_user("klant@example.com", PASSWORD)
    visitor.go("/accounts/profile/")
    visitor.check()
    visitor.page.fill("[name=login]", "klant@example.com")
    visitor.page.fill("[name=password]", PASSWORD)
    visitor.page.get_by_role("button", name="Log in").click()
    visitor.page.get_by_role("link", name="Two-factor login").click()
    visitor.page.get_by_role("link", name="Activate").click()
    visitor.page.fill("[name=password]", PASSWORD)
    visitor.page.keyboard.press("Enter")
    visitor.page.wait_for_selector("img.qr")
    visitor.use_phone()
    visitor.check()
