"""Where customers and staff create and revoke their tokens."""

from typing import Any

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from contracts.models import Customer
from portal.accounts.access import staff_required, user_of
from portal.api.forms import TokenForm
from portal.api.models import Token
from portal.api.scopes import scopes_open_to
from portal.api.tokens import create_token, revoke_token
from portal.customer.tenant import tenant_for
from portal.ui.forms import posted, refusals_on


@never_cache
@staff_required()
def of_staff(request: HttpRequest) -> HttpResponse:
    tokens = Token.objects.filter(owner=user_of(request), customer=None)
    return _page(request, None, tokens, layout="office/base.html")


@never_cache
@login_required
def of_customer(request: HttpRequest, customer_id: int) -> HttpResponse:
    """Whoever manages an account sees, and can revoke, every token that reads it. Others only their own."""
    tenant = tenant_for(request, customer_id)
    setattr(request, "tenant", tenant)  # noqa: B010
    tokens = Token.objects.filter(customer=tenant.customer)
    if tenant.is_staff_view:
        context = {"layout": "customer/base.html", "tokens": _listed(tokens)}
        return render(request, "api/tokens.html", context, status=403 if request.method == "POST" else 200)
    mine = tokens if tenant.can_manage else tokens.filter(owner=tenant.user)
    return _page(request, tenant.customer, mine, layout="customer/base.html")


def _listed(tokens: QuerySet[Token]) -> QuerySet[Token]:
    return tokens.filter(revoked_at=None).select_related("owner")


def _page(request: HttpRequest, customer: Customer | None, tokens: QuerySet[Token], *, layout: str) -> HttpResponse:
    user = user_of(request)
    if "revoke" in request.POST:
        chosen = request.POST["revoke"]
        if not (chosen.isdecimal() and len(chosen) < 19):
            raise Http404
        revoke_token(token=get_object_or_404(tokens, pk=chosen), by=user)
        messages.success(request, _("The token has been revoked."))
        return redirect(request.path)
    scopes = scopes_open_to(user, customer)
    form = TokenForm(posted(request), scopes=scopes)
    context: dict[str, Any] = {"layout": layout, "tokens": _listed(tokens), "form": form}
    if form.is_valid():
        with refusals_on(form):
            name, rights, days = (form.cleaned_data[field] for field in ("name", "scopes", "days"))
            # Shown in this answer rather than after a redirect, so that it is never kept in the session.
            _token, context["secret"] = create_token(
                owner=user, customer=customer, name=name, scopes=rights, days=days or None, by=user
            )
            context["form"] = TokenForm(scopes=scopes)
    return render(request, "api/tokens.html", context)
