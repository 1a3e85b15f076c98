from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from portal.accounts.access import user_of
from portal.api.models import Token
from portal.api.tokens import revoke_token


@admin.register(Token)
class TokenAdmin(admin.ModelAdmin[Token]):
    """Shows and revokes. A token is made by its owner, who alone sees the secret."""

    list_display = ["name", "prefix", "owner", "customer", "expires_at", "last_used_at", "revoked_at"]
    list_select_related = ["owner", "customer"]
    list_filter = [("revoked_at", admin.EmptyFieldListFilter)]
    search_fields = ["name", "prefix", "owner__email", "customer__number", "customer__name"]
    actions = ["revoke"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Token | None = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Token | None = None) -> bool:
        return False

    def has_revoke_permission(self, request: HttpRequest) -> bool:
        return super().has_change_permission(request)

    @admin.action(description=_("Revoke"), permissions=["revoke"])
    def revoke(self, request: HttpRequest, tokens: QuerySet[Token]) -> None:
        for token in tokens:
            revoke_token(token=token, by=user_of(request))
        messages.success(request, _("Your changes have been saved."))
