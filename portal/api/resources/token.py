from typing import Any

from rest_framework import serializers

from portal.api.access import Access
from portal.api.endpoints import DetailEndpoint
from portal.api.fields import Output
from portal.api.scopes import Scope


class Token(Output):
    name = serializers.CharField(source="token.name")
    owner = serializers.EmailField(source="user.email")
    customer = serializers.CharField(
        source="token.customer.number", allow_null=True, help_text="Null for staff, who see every customer."
    )
    scopes = serializers.ListField(
        child=serializers.ChoiceField(Scope.values), help_text="Those of the token that its owner still has."
    )
    expires_at = serializers.DateTimeField(source="token.expires_at", allow_null=True)


class CurrentToken(DetailEndpoint):
    """The token that you are using."""

    subject, operation, scope = "Token", "get_token", None
    serializer_class = Token

    def find(self, **path: Any) -> Access:
        return self.access
