from typing import Any

from django import forms
from django.contrib.auth.password_validation import validate_password
from django.utils.translation import gettext_lazy as _

from portal.accounts.models import Membership, User


class ProfileForm(forms.ModelForm[User]):
    class Meta:
        model = User
        fields = ["name"]
        widgets = {"name": forms.TextInput({"autocomplete": "name"})}


class RoleForm(forms.Form):
    role = forms.ChoiceField(
        label=_("role"),
        choices=Membership.Role,
        initial=Membership.Role.VIEW,
        help_text=_("Everyone sees everything. Only someone who manages can change things and invite others."),
    )


class InviteForm(RoleForm):
    email = forms.EmailField(label=_("e-mail address"), max_length=254)
    field_order = ["email", "role"]


class JoinForm(forms.Form):
    name = forms.CharField(label=_("name"), max_length=150, widget=forms.TextInput({"autocomplete": "name"}))
    password = forms.CharField(
        label=_("Choose a password"),
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        help_text=_("At least 12 characters. A short sentence works well."),
    )

    def __init__(self, *args: Any, email: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.email = email

    def clean_password(self) -> str:
        password: str = self.cleaned_data["password"]
        validate_password(password, User(email=self.email, name=self.cleaned_data.get("name", "")))
        return password
