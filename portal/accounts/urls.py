from allauth.account.urls import urlpatterns as account_patterns
from django.urls import include, path

from portal.accounts import views

# An account comes from an invitation, and its address is the one that was invited.
_NOT_OFFERED = {"account_signup", "account_email", "account_confirm_email", "account_email_verification_sent"}

urlpatterns = [
    path("profile/", views.profile, name="profile"),
    path("invitation/<str:token>/", views.invitation, name="invitation"),
    path("two-factor/", include("allauth.mfa.urls")),
    *(pattern for pattern in account_patterns if pattern.name not in _NOT_OFFERED),
]
