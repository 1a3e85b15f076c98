"""Erasing a person. The row stays, without a name, because invoices and the audit trail refer to it."""

from allauth.account.models import EmailAddress
from allauth.mfa.models import Authenticator
from django.contrib.admin.models import LogEntry
from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.models import Session
from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from core.audit import Actor
from core.errors import Refused
from portal.accounts.models import Invitation, StaffRole, User
from portal.accounts.operations import record_on_user


@transaction.atomic
def erase_account(*, user: User, by: Actor) -> None:
    administrators = User.objects.filter(staff_role=StaffRole.ADMINISTRATOR, is_active=True).order_by("pk")
    if list(administrators.select_for_update(no_key=True)) == [user]:
        raise Refused(_("This is the only administrator. Appoint another first."))
    _blank_admin_history(user)
    user.memberships.all().delete()
    user.api_tokens.all().delete()
    Invitation.objects.filter(Q(email__iexact=user.email) | Q(invited_by=user)).delete()
    EmailAddress.objects.filter(user=user).delete()
    Authenticator.objects.filter(user=user).delete()
    for session in Session.objects.iterator():
        if session.get_decoded().get(SESSION_KEY) == str(user.pk):
            session.delete()

    user.email, user.name, user.staff_role = f"erased-{user.pk}@erased.invalid", "", ""
    user.is_active = user.is_superuser = False
    user.last_login = None
    user.set_unusable_password()
    user.save()
    record_on_user(gettext_noop("Erased an account"), user, by=by)


def _blank_admin_history(user: User) -> None:
    memberships = [str(pk) for pk in user.memberships.values_list("pk", flat=True)]
    about_them = (
        Q(content_type__model="user", object_id=str(user.pk))
        | Q(content_type__model="membership", object_id__in=memberships)
        | Q(content_type__model="membership", object_repr__startswith=f"{user} · ")
        | Q(object_repr__icontains=user.email)
    )
    LogEntry.objects.filter(about_them, content_type__app_label="accounts").update(object_repr=f"#{user.pk}")
