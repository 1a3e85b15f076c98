"""Granting and taking away access. The audit trail names users by id, so that erasing one leaves no name behind."""

import hashlib
import secrets
from datetime import timedelta

from allauth.mfa.models import Authenticator
from django.conf import settings
from django.core.mail import send_mail
from django.db import transaction
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone, translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from contracts.models import Customer, Supplier
from core.audit import Actor, actor_id, record
from core.errors import Refused
from core.locks import lock
from portal.accounts.models import Invitation, Membership, User

INVITATION_DAYS = 14


def _hashed(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


def find_invitation(token: str) -> Invitation | None:
    valid = Invitation.objects.filter(token_hash=_hashed(token), expires_at__gt=timezone.now())
    return valid.select_related("customer").first()


def _record(action: str, customer: Customer, by: Actor, **changes: object) -> None:
    record(action, customer, by=by, customer_number=customer.number, changes=changes)


@transaction.atomic
def invite(*, customer: Customer, email: str, role: str, by: Actor) -> Invitation:
    """Mail a link that gives access. Inviting an address again replaces its earlier link."""
    lock("access", customer.pk)
    email = email.strip().lower()
    if customer.memberships.filter(user__email__iexact=email).exists():
        raise Refused(_("%(email)s already has access.") % {"email": email})
    token = secrets.token_urlsafe(32)
    invitation, _created = Invitation.objects.update_or_create(
        customer=customer,
        email=email,
        defaults={
            "role": role,
            "token_hash": _hashed(token),
            "invited_by_id": actor_id(by),
            "expires_at": timezone.now() + timedelta(days=INVITATION_DAYS),
        },
    )
    _record(gettext_noop("Invited a user"), customer, by, role=role)
    try:
        _mail_invitation(invitation, token)
    except OSError as error:
        raise Refused(_("The invitation could not be sent. Try again later.")) from error
    return invitation


def _mail_invitation(invitation: Invitation, token: str) -> None:
    supplier = Supplier.load()
    link = settings.KWARTIER_BASE_URL + reverse("invitation", args=[token])
    with translation.override(invitation.customer.language):
        subject = _("Your invitation to the portal of %(supplier)s") % {"supplier": supplier.name}
        context = {"invitation": invitation, "link": link, "supplier": supplier}
        body = render_to_string("accounts/invitation_mail.txt", context).strip()
    send_mail(" ".join(subject.split()), body, None, [invitation.email])


def _use_up(invitation: Invitation) -> None:
    deleted, _kinds = Invitation.objects.filter(pk=invitation.pk, token_hash=invitation.token_hash).delete()
    if not deleted:
        raise Refused(_("This invitation is no longer valid"))


def _grant(invitation: Invitation, user: User) -> None:
    Membership.objects.update_or_create(user=user, customer=invitation.customer, defaults={"role": invitation.role})
    _record(gettext_noop("Accepted an invitation"), invitation.customer, user, role=invitation.role)


@transaction.atomic
def accept_invitation(*, invitation: Invitation, by: User) -> None:
    if by.email.lower() != invitation.email:
        raise Refused(_("This invitation is for another e-mail address."))
    _use_up(invitation)
    _grant(invitation, by)


@transaction.atomic
def join(*, invitation: Invitation, name: str, password: str) -> User:
    """Accept an invitation with a new account."""
    _use_up(invitation)
    if User.objects.filter(email__iexact=invitation.email).exists():
        raise Refused(_("There is already an account for this address. Log in to accept the invitation."))
    user = User.objects.create_user(invitation.email, password, name=name)
    _grant(invitation, user)
    return user


@transaction.atomic
def withdraw_invitation(*, invitation: Invitation, by: Actor) -> None:
    invitation.delete()
    _record(gettext_noop("Withdrew an invitation"), invitation.customer, by)


def _keep_a_manager(membership: Membership, by: Actor) -> None:
    """Customers cannot lock themselves out. Staff can take away anyone's access."""
    lock("access", membership.customer_id)
    if isinstance(by, User) and by.is_staff:
        return
    managers = membership.customer.memberships.filter(role=Membership.Role.MANAGE, user__is_active=True)
    if list(managers.values_list("pk", flat=True)) == [membership.pk]:
        raise Refused(_("Someone must be able to manage this account. Give another user that role first."))


@transaction.atomic
def change_role(*, membership: Membership, role: str, by: Actor) -> None:
    if role != Membership.Role.MANAGE:
        _keep_a_manager(membership, by)
        _withdraw_invitations_from(membership)
    before, membership.role = membership.role, role
    membership.save(update_fields=["role"])
    _record(
        gettext_noop("Changed portal access"), membership.customer, by, user=membership.user_id, role=[before, role]
    )


@transaction.atomic
def remove_access(*, membership: Membership, by: Actor) -> None:
    _keep_a_manager(membership, by)
    _withdraw_invitations_from(membership)
    membership.delete()
    _record(gettext_noop("Removed portal access"), membership.customer, by, user=membership.user_id)


def _withdraw_invitations_from(membership: Membership) -> None:
    # Otherwise someone who loses their rights could come back through a link they sent earlier.
    Invitation.objects.filter(customer=membership.customer, invited_by=membership.user).delete()


@transaction.atomic
def grant_access(*, user: User, customer: Customer, role: str, by: Actor) -> Membership:
    membership, _created = Membership.objects.update_or_create(user=user, customer=customer, defaults={"role": role})
    _record(gettext_noop("Granted portal access"), customer, by, user=user.pk, role=role)
    return membership


def record_on_user(action: str, user: User, *, by: Actor, **changes: object) -> None:
    record(action, User(pk=user.pk, name=f"#{user.pk}"), by=by, changes=changes)


@transaction.atomic
def reset_second_factor(*, user: User, by: Actor) -> None:
    """For someone who has lost their phone and their recovery codes."""
    Authenticator.objects.filter(user=user).delete()
    record_on_user(gettext_noop("Reset two-factor login"), user, by=by)
