"""Where allauth's behaviour is adjusted."""

import time
from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.authentication import get_authentication_records
from allauth.mfa.adapter import DefaultMFAAdapter
from django.http import HttpRequest

from contracts.models import Supplier
from portal.accounts.access import user_of
from portal.accounts.middleware import must_have_second_factor
from portal.accounts.models import StaffRole

_JUST_LOGGED_IN_SECONDS = 5 * 60


class AccountAdapter(DefaultAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def get_login_redirect_url(self, request: HttpRequest) -> str:
        return "/office/" if user_of(request).has_staff_role(StaffRole.VIEWER) else "/"

    def is_reauthentication_required(self, *, app: str, **kwargs: Any) -> bool:
        """Staff whom the login sends straight on to set up a second factor have only just typed their password."""
        user = user_of(self.request)
        if app == "allauth.mfa" and must_have_second_factor(user):
            steps, recent = get_authentication_records(self.request, user), time.time() - _JUST_LOGGED_IN_SECONDS
            if steps and all(step["method"] == "password" and step["at"] > recent for step in steps):
                return False
        return bool(super().is_reauthentication_required(app=app, **kwargs))

    def render_mail(self, template_prefix: str, email: str, context: dict[str, Any], headers: Any = None) -> Any:
        return super().render_mail(template_prefix, email, {**context, "supplier": Supplier.load()}, headers)


class MFAAdapter(DefaultMFAAdapter):
    def get_totp_issuer(self) -> str:
        return Supplier.load().name

    def can_delete_authenticator(self, authenticator: Any) -> bool:
        return not must_have_second_factor(authenticator.user)
