from typing import Any

import allauth.account.admin
import allauth.mfa.admin  # noqa: F401 (both register what is unregistered below)
from allauth.account.forms import ResetPasswordForm
from allauth.account.models import EmailAddress
from allauth.mfa.models import Authenticator
from django.contrib import admin, messages
from django.contrib.auth.admin import UserAdmin as DjangoUserAdmin
from django.contrib.auth.models import Group
from django.db.models import Exists, OuterRef, QuerySet
from django.forms import ModelForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from core.errors import Refused
from portal.accounts import operations
from portal.accounts.access import user_of
from portal.accounts.models import Invitation, Membership, User

# Groups are not used, and the others would show users' two-factor secrets or bypass the audit trail.
admin.site.unregister([Group, EmailAddress, Authenticator])

admin.site.site_header = admin.site.site_title = "Kwartier"
admin.site.index_title = _("Administration")
admin.site.site_url = "/office/"


@admin.register(User)
class UserAdmin(DjangoUserAdmin[User]):
    list_display = ["email", "name", "staff_role", "has_second_factor", "is_active", "last_login"]
    list_filter = ["staff_role", "is_active"]
    search_fields = ["email", "name", "memberships__customer__name", "memberships__customer__number"]
    ordering = ["email"]
    filter_horizontal = []
    fieldsets = [(None, {"fields": ["email", "name", "password", "staff_role", "is_active", "last_login"]})]
    add_fieldsets = ((None, {"fields": ("email", "name", "staff_role", "usable_password", "password1", "password2")}),)
    actions = ["send_password_link", "reset_second_factor"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        factors = Authenticator.objects.filter(user=OuterRef("pk"))
        return super().get_queryset(request).annotate(second_factor=Exists(factors))

    def get_readonly_fields(self, request: HttpRequest, obj: User | None = None) -> list[str]:
        # Administrators cannot demote themselves, so there is always one left.
        return ["last_login", "staff_role", "is_active"] if obj == request.user else ["last_login"]

    def has_delete_permission(self, request: HttpRequest, obj: User | None = None) -> bool:
        return False

    def save_model(self, request: HttpRequest, obj: User, form: ModelForm[User], change: bool) -> None:
        obj.email = obj.email.lower()
        obj.save()
        rights = [name for name in ("staff_role", "is_active") if name in form.changed_data]
        changes = {name: [form.initial.get(name), getattr(obj, name)] for name in rights}
        action = gettext_noop("Changed a user") if change else gettext_noop("Added a user")
        operations.record_on_user(action, obj, by=user_of(request), **changes)

    @admin.display(description=_("Two-factor login"), boolean=True)
    def has_second_factor(self, user: Any) -> bool:
        return bool(user.second_factor)

    @admin.action(description=_("Mail a link to set a password"))
    def send_password_link(self, request: HttpRequest, users: QuerySet[User]) -> None:
        for user in users.filter(is_active=True):
            form = ResetPasswordForm({"email": user.email})
            if form.is_valid():
                form.save(request)
                messages.success(request, _("A link has been sent to %(email)s.") % {"email": user.email})

    @admin.action(description=_("Reset two-factor login"))
    def reset_second_factor(self, request: HttpRequest, users: QuerySet[User]) -> None:
        for user in users:
            operations.reset_second_factor(user=user, by=user_of(request))
        messages.success(request, _("Your changes have been saved."))


@admin.register(Membership)
class MembershipAdmin(admin.ModelAdmin[Membership]):
    list_display = ["user", "customer", "role"]
    list_select_related = ["user", "customer"]
    search_fields = ["user__email", "user__name", "customer__number", "customer__name"]
    autocomplete_fields = ["user"]
    raw_id_fields = ["customer"]

    def get_readonly_fields(self, request: HttpRequest, obj: Membership | None = None) -> list[str]:
        return ["user", "customer"] if obj else []

    def save_model(self, request: HttpRequest, obj: Membership, form: ModelForm[Membership], change: bool) -> None:
        by = user_of(request)
        if change:
            operations.change_role(membership=Membership.objects.get(pk=obj.pk), role=obj.role, by=by)
        else:
            obj.pk = operations.grant_access(user=obj.user, customer=obj.customer, role=obj.role, by=by).pk

    def delete_model(self, request: HttpRequest, obj: Membership) -> None:
        operations.remove_access(membership=obj, by=user_of(request))

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Membership]) -> None:
        for membership in queryset:
            self.delete_model(request, membership)


@admin.register(Invitation)
class InvitationAdmin(admin.ModelAdmin[Invitation]):
    list_display = ["email", "customer", "role", "expires_at"]
    list_select_related = ["customer"]
    search_fields = ["email", "customer__number", "customer__name"]
    raw_id_fields = ["customer"]

    def has_change_permission(self, request: HttpRequest, obj: Invitation | None = None) -> bool:
        return False

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        try:
            return super().add_view(request, form_url, extra_context)
        except Refused as refusal:
            messages.error(request, str(refusal))
            return redirect(request.get_full_path())

    def save_model(self, request: HttpRequest, obj: Invitation, form: ModelForm[Invitation], change: bool) -> None:
        obj.pk = operations.invite(customer=obj.customer, email=obj.email, role=obj.role, by=user_of(request)).pk

    def delete_model(self, request: HttpRequest, obj: Invitation) -> None:
        operations.withdraw_invitation(invitation=obj, by=user_of(request))

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Invitation]) -> None:
        for invitation in queryset:
            self.delete_model(request, invitation)
