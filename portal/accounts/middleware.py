from collections.abc import Callable

from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from portal.accounts.models import User

_OPEN_WITHOUT_SECOND_FACTOR = ("/accounts/", "/i18n/")


def must_have_second_factor(user: User) -> bool:
    in_demo = user.is_demo and not settings.KWARTIER_PRODUCTION
    return bool(settings.KWARTIER_STAFF_TWO_FACTOR and user.staff_role and not in_demo)


class StaffTwoFactorMiddleware:
    """Keeps staff out of everything but their own account until they have set up two-factor login."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        if (
            not request.path_info.startswith(_OPEN_WITHOUT_SECOND_FACTOR)
            and isinstance(request.user, User)
            and must_have_second_factor(request.user)
            and not is_mfa_enabled(request.user, ["totp"])
        ):
            messages.warning(request, _("Staff must set up two-factor login first."))
            return redirect("mfa_activate_totp")
        return self.get_response(request)
