"""The one way into a customer's data. A portal view is handed a Tenant, and reads only through it."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import wraps
from typing import Concatenate, ParamSpec

from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.db.models import Exists, OuterRef, QuerySet
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.cache import add_never_cache_headers
from django.utils.http import urlencode

from billing.models import Invoice, InvoiceLine
from contracts.models import Contract, Customer, Supply
from portal.accounts.access import user_of
from portal.accounts.models import Membership, StaffRole, User

VIEWING_AS = "viewing_as_customer"


@dataclass(frozen=True)
class Tenant:
    customer: Customer
    user: User
    can_manage: bool = False
    is_staff_view: bool = False
    has_others: bool = False

    def url(self, route: str, /, *args: object, **query: object) -> str:
        path = reverse(f"customer:{route}", args=[self.customer.pk, *args])
        given = {name: str(value) for name, value in query.items() if value not in (None, "")}
        return f"{path}?{urlencode(given)}" if given else path

    def contracts(self) -> QuerySet[Contract]:
        return Contract.objects.filter(customer=self.customer)

    def supplies(self) -> QuerySet[Supply]:
        return Supply.objects.filter(contract__customer=self.customer)

    def invoices(self) -> QuerySet[Invoice]:
        """Drafts are the supplier's own business."""
        return Invoice.objects.issued().filter(customer=self.customer)

    def lines(self) -> QuerySet[InvoiceLine]:
        return InvoiceLine.objects.filter(invoice__customer=self.customer, invoice__number__isnull=False)

    def sites(self) -> QuerySet[Supply]:
        """Each connection once, as its latest supply, which holds the customer's labels for it."""
        later = self.supplies().filter(connection=OuterRef("connection"), start_date__gt=OuterRef("start_date"))
        return self.supplies().exclude(Exists(later)).select_related("connection", "contract")

    def site(self, ean: str) -> Supply:
        return get_object_or_404(self.sites(), connection__ean=ean)

    def current_supply(self, ean: str, today: date) -> Supply:
        """The connection's supply that has started last, or else the one that is to come."""
        started = self.supplies().filter(connection__ean=ean, start_date__lte=today)
        return started.select_related("connection", "contract").order_by("start_date").last() or self.site(ean)


def tenant_for(request: HttpRequest, customer_id: int) -> Tenant:
    """Another's customer is not found, exactly like one that does not exist."""
    user = user_of(request)
    if request.session.get(VIEWING_AS) == customer_id and user.has_staff_role(StaffRole.VIEWER):
        return Tenant(get_object_or_404(Customer, pk=customer_id), user, is_staff_view=True)
    roles = dict(user.memberships.values_list("customer_id", "role"))
    if customer_id not in roles:
        raise Http404
    can_manage = roles[customer_id] == Membership.Role.MANAGE
    return Tenant(Customer.objects.get(pk=customer_id), user, can_manage=can_manage, has_others=len(roles) > 1)


P = ParamSpec("P")
TenantView = Callable[Concatenate[HttpRequest, Tenant, P], HttpResponseBase]


def tenant_view(view: TenantView[P]) -> Callable[..., HttpResponseBase]:
    """Turn the route's customer into a Tenant, also for the templates. Only someone who manages may post."""

    @wraps(view)
    def scoped(request: HttpRequest, customer_id: int, **kwargs: object) -> HttpResponseBase:
        tenant = tenant_for(request, customer_id)
        if request.method not in ("GET", "HEAD") and not tenant.can_manage:
            raise PermissionDenied
        setattr(request, "tenant", tenant)  # noqa: B010
        untyped: Callable[..., HttpResponseBase] = view
        response = untyped(request, tenant, **kwargs)
        add_never_cache_headers(response)
        return response

    return login_required(scoped)
