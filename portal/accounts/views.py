from allauth.mfa.utils import is_mfa_enabled
from django import forms
from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from portal.accounts import operations
from portal.accounts.access import user_of
from portal.accounts.forms import JoinForm, ProfileForm
from portal.accounts.models import User
from portal.ui.forms import posted, refusals_on


@login_required
def profile(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    form = ProfileForm(posted(request), instance=user)
    if form.is_valid():
        form.save()
        messages.success(request, _("Your changes have been saved."))
        return redirect("profile")
    return render(request, "accounts/profile.html", {"form": form, "has_second_factor": is_mfa_enabled(user)})


@never_cache
def invitation(request: HttpRequest, token: str) -> HttpResponse:
    """The link never logs in to an existing account: that takes its password and second factor."""
    invitation = operations.find_invitation(token)
    if not invitation:
        return render(request, "accounts/invitation_invalid.html", status=404)
    invitee = User.objects.filter(email__iexact=invitation.email).first()
    form = forms.Form(posted(request)) if invitee else JoinForm(posted(request), email=invitation.email)
    must_log_in = invitee is not None and request.user != invitee
    if not must_log_in and form.is_valid():
        with refusals_on(form):
            if invitee:
                operations.accept_invitation(invitation=invitation, by=invitee)
            else:
                login(request, operations.join(invitation=invitation, **form.cleaned_data))
            return redirect("customer:overview", invitation.customer_id)
    context = {"invitation": invitation, "form": form, "must_log_in": must_log_in}
    return render(request, "accounts/invitation.html", context)
