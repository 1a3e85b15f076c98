"""The customer's own settings: invoice details and users."""

from allauth.core import ratelimit
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from contracts.operations.parties import set_customer_labels
from core.errors import Refused
from portal.accounts import operations
from portal.accounts.forms import InviteForm, RoleForm
from portal.accounts.models import Membership
from portal.customer.forms import InvoiceDetailsForm, for_tenant
from portal.customer.tenant import Tenant, tenant_view
from portal.ui.forms import posted, refusals_on


@tenant_view
def details(request: HttpRequest, tenant: Tenant) -> HttpResponse:
    form = for_tenant(tenant, InvoiceDetailsForm(posted(request), instance=tenant.customer))
    if form.is_valid():
        with refusals_on(form):
            set_customer_labels(customer=tenant.customer, values=form.cleaned_data, by=tenant.user)
            messages.success(request, _("Saved. Your next invoice will have these details."))
            return redirect(tenant.url("details"))
    return render(request, "customer/details.html", {"form": form, "customer": tenant.customer})


@tenant_view
def users(request: HttpRequest, tenant: Tenant) -> HttpResponse:
    form = InviteForm(posted(request))
    if form.is_valid():
        with refusals_on(form):
            if not ratelimit.consume(request, action="invite"):
                raise Refused(_("You have sent many invitations. Try again in an hour."))
            invitation = operations.invite(customer=tenant.customer, by=tenant.user, **form.cleaned_data)
            messages.success(request, _("A link has been sent to %(email)s.") % {"email": invitation.email})
            return redirect(tenant.url("users"))
    memberships = tenant.customer.memberships.select_related("user").order_by("user__name", "user__email")
    context = {
        "form": form,
        "memberships": memberships,
        "manager_count": sum(membership.role == Membership.Role.MANAGE for membership in memberships),
        "invitations": tenant.customer.invitations.all(),
    }
    return render(request, "customer/users.html", context)


@require_POST
@tenant_view
def change_user(request: HttpRequest, tenant: Tenant, membership_id: int) -> HttpResponse:
    membership = get_object_or_404(tenant.customer.memberships, pk=membership_id)
    form = RoleForm(request.POST)
    try:
        if "remove" in request.POST:
            operations.remove_access(membership=membership, by=tenant.user)
            messages.success(request, _("%(user)s no longer has access.") % {"user": membership.user})
            if membership.user == tenant.user:
                return redirect("customer:home")
        elif form.is_valid():
            operations.change_role(membership=membership, role=form.cleaned_data["role"], by=tenant.user)
            messages.success(request, _("Your changes have been saved."))
    except Refused as refusal:
        messages.error(request, str(refusal))
    return redirect(tenant.url("users"))


@require_POST
@tenant_view
def withdraw_invitation(request: HttpRequest, tenant: Tenant, invitation_id: int) -> HttpResponse:
    operations.withdraw_invitation(
        invitation=get_object_or_404(tenant.customer.invitations, pk=invitation_id), by=tenant.user
    )
    messages.success(request, _("The invitation has been withdrawn."))
    return redirect(tenant.url("users"))
