"""Who may open a back-office page. Customers' pages go through portal.customer.tenant."""

from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate, ParamSpec

from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponseBase
from django.views import View

from portal.accounts.models import StaffRole, User

P = ParamSpec("P")
ViewFunction = Callable[Concatenate[HttpRequest, P], HttpResponseBase]


def user_of(request: HttpRequest) -> User:
    if not isinstance(request.user, User):
        raise PermissionDenied
    return request.user


def require_staff(request: HttpRequest, role: StaffRole) -> User:
    user = user_of(request)
    if not user.has_staff_role(role):
        raise PermissionDenied
    return user


def staff_required(
    role: StaffRole = StaffRole.VIEWER, *, to_change: StaffRole | None = None
) -> Callable[[ViewFunction[P]], ViewFunction[P]]:
    """Send a visitor to the login page and refuse anyone below `role`, or below `to_change` for a POST."""

    def decorate(view: ViewFunction[P]) -> ViewFunction[P]:
        @wraps(view)
        def checked(request: HttpRequest, /, *args: P.args, **kwargs: P.kwargs) -> HttpResponseBase:
            require_staff(request, role if request.method in ("GET", "HEAD") else to_change or role)
            return view(request, *args, **kwargs)

        return login_required(checked)

    return decorate


class StaffRequiredMixin(View):
    required_role = StaffRole.VIEWER
    role_to_change: StaffRole | None = None

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        guard = staff_required(self.required_role, to_change=self.role_to_change)
        return guard(super().dispatch)(request, *args, **kwargs)
