"""Who is calling. An endpoint reads customers' data only through its `Access`."""

from dataclasses import dataclass
from typing import TypeVar

from django.db.models import Model, QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed, PermissionDenied
from rest_framework.request import Request

from billing.models import Invoice
from contracts.models import Connection, Contract, Customer, Supply
from portal.accounts.models import User
from portal.api.models import Token
from portal.api.scopes import Scope, scopes_open_to
from portal.api.tokens import use_token

Row = TypeVar("Row", bound=Model)


@dataclass(frozen=True)
class Access:
    token: Token
    # Those of the token that its owner still has.
    scopes: list[Scope]

    @property
    def user(self) -> User:
        return self.token.owner

    def require(self, scope: Scope) -> None:
        if scope not in self.scopes:
            raise PermissionDenied(
                _("This needs the scope %(scope)s, which the token or its owner lacks.") % {"scope": scope.value}
            )

    def own(self, rows: QuerySet[Row], customer: str = "customer") -> QuerySet[Row]:
        """For a customer's token, the rows whose field `customer` leads to that customer."""
        return rows if self.token.customer_id is None else rows.filter(**{customer: self.token.customer_id})

    def customers(self) -> QuerySet[Customer]:
        return self.own(Customer.objects.all(), "pk")

    def contracts(self) -> QuerySet[Contract]:
        return self.own(Contract.objects.all())

    def supplies(self) -> QuerySet[Supply]:
        return self.own(Supply.objects.all(), "contract__customer")

    def invoices(self) -> QuerySet[Invoice]:
        return self.own(Invoice.objects.issued())

    def connection(self, ean: str) -> tuple[Connection, QuerySet[Supply]]:
        """With the supplies whose days the caller may see. Another's is not found, like one that does not exist."""
        supplies = self.supplies().filter(connection__ean=ean)
        return get_object_or_404(Connection, pk__in=supplies.values("connection")), supplies


class BearerAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[User, Access] | None:
        scheme, _space, secret = request.headers.get("Authorization", "").strip().partition(" ")
        if scheme.lower() != "bearer":
            return None
        token = use_token(secret.strip())
        allowed = scopes_open_to(token.owner, token.customer) if token else []
        if token is None or not allowed:
            raise AuthenticationFailed(_("This token is unknown, expired or revoked, or its owner has lost access."))
        return token.owner, Access(token, [scope for scope in allowed if scope in token.scopes])

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"
