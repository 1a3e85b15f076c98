import pytest
import time_machine
from allauth.mfa.models import Authenticator
from django.test import Client

from core.models import AuditEvent
from portal.accounts.models import Invitation, Membership, StaffRole, User
from tests.contracts.portfolios import contract, customer, store
from tests.portal import world
from tests.portal.conftest import Portal

JOINING = {"name": "Nieuwe Collega", "password": "a long enough phrase"}


@pytest.fixture
def portal(client, db):
    store(customer(contract()), customer(number="K2"))
    return Portal(client, world.member())


@pytest.fixture
def invite(portal, mailoutbox):
    def send(email="New@Example.com", role="view"):
        portal.post("users", email=email, role=role)
        return next(word for word in mailoutbox[-1].body.split() if "/invitation/" in word)

    return send


def test_an_invited_colleague_chooses_a_password_and_is_in(portal, invite):
    link, guest = invite(), Client()
    assert link.split("/")[-2] not in str(list(Invitation.objects.values()))
    assert guest.post(link, {**JOINING, "password": "short"}).context["form"].errors
    assert guest.post(link, JOINING, follow=True).redirect_chain == [(portal.url("overview"), 302)]
    assert Membership.objects.get(user__email="new@example.com").role == "view"
    assert Client().post(link, JOINING).status_code == 404


def test_an_adviser_logs_in_to_accept_and_then_chooses_between_customers(portal, invite):
    adviser = world.member("K2", email="adviser@example.com")
    link, guest = invite("adviser@example.com", "manage"), Client()
    guest.post(link, JOINING)
    portal.client.post(link)
    assert adviser.memberships.count() == 1
    assert "_auth_user_id" not in guest.session

    guest.force_login(adviser)
    guest.post(link)
    assert len(guest.get("/", follow=True).context["memberships"]) == 2


def test_a_link_stops_working_when_it_is_replaced_withdrawn_or_old(portal, invite):
    first, second = invite(), invite()
    assert [Client().get(link).status_code for link in (first, second)] == [404, 200]
    with time_machine.travel("2026-03-27"):
        assert Client().get(second).status_code == 404
    portal.post("withdraw-invitation", Invitation.objects.get().pk)
    assert Client().get(second).status_code == 404


def test_no_invitation_is_kept_when_its_mail_cannot_be_sent(portal, monkeypatch):
    def refuse(*_arguments):
        raise ConnectionRefusedError

    monkeypatch.setattr("portal.accounts.operations.send_mail", refuse)
    assert b"could not be sent" in portal.post("users", email="new@example.com", role="view").content
    assert not Invitation.objects.exists()


def test_the_last_manager_stays_and_one_who_leaves_takes_their_invitations_along(portal, invite):
    own, colleague = portal.user.memberships.get(), world.member(role="view").memberships.get()
    link = invite()
    assert portal.url("user", own.pk) not in portal.text("users")
    for change in ({"role": "view"}, {"remove": ""}):
        assert b"Someone must be able to manage" in portal.post("user", own.pk, **change).content
    portal.post("user", colleague.pk, role="manage")
    assert portal.url("user", own.pk) in portal.text("users")
    portal.post("user", own.pk, remove="")
    assert portal.client.get(portal.url("overview")).status_code == 404
    assert Client().get(link).status_code == 404


def test_an_administrator_manages_users_in_the_admin(portal, mailoutbox):
    admin = Client()
    admin.force_login(User.objects.create_user("admin@example.com", staff_role=StaffRole.ADMINISTRATOR))
    admin.post(
        "/admin/accounts/user/add/", {"email": "Clerk@example.com", "staff_role": "billing", "usable_password": "false"}
    )
    clerk = User.objects.get(email="clerk@example.com", staff_role="billing")
    assert AuditEvent.objects.get(action="Added a user").changes["staff_role"][1] == "billing"
    assert admin.get(f"/admin/accounts/user/{clerk.pk}/change/").status_code == 200

    Authenticator.objects.create(user=clerk, type="totp", data={})
    for action in ("send_password_link", "reset_second_factor"):
        admin.post("/admin/accounts/user/", {"action": action, "_selected_action": clerk.pk})
    assert not Authenticator.objects.exists()
    admin.post(
        "/admin/accounts/invitation/add/", {"customer": portal.customer.pk, "email": "new@example.com", "role": "view"}
    )
    assert [mail.to for mail in mailoutbox] == [["clerk@example.com"], ["new@example.com"]]
