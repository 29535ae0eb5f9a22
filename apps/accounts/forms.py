from typing import Any

from django import forms
from django.contrib.auth.forms import UsernameField
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from apps.accounts.models import Region, User
from apps.core.forms import VersionedForm
from apps.core.roles import ADMINISTRATORS, EDITORS, Role


def _password(label: StrOrPromise, autocomplete: str, help_text: StrOrPromise = "") -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": autocomplete})
    return forms.CharField(label=label, strip=False, widget=widget, help_text=help_text)


def _username(help_text: StrOrPromise = "") -> UsernameField:
    return UsernameField(label=_("User name"), max_length=150, help_text=help_text)


class LoginForm(forms.Form):
    username = UsernameField(label=_("User name"), max_length=150, widget=forms.TextInput({"autofocus": True}))
    password = _password(_("Password"), "current-password")


def _code(label: StrOrPromise, help_text: StrOrPromise = "", *, autofocus: bool = False) -> forms.CharField:
    widget = forms.TextInput({"autocomplete": "one-time-code", "autofocus": autofocus})
    return forms.CharField(label=label, max_length=40, widget=widget, help_text=help_text)


_EITHER_CODE = _("The six digits that your authenticator app shows, or a recovery code.")


class CodeForm(forms.Form):
    code = _code(_("Two-step code"), _EITHER_CODE, autofocus=True)


class SetUpTotpForm(forms.Form):
    code = _code(_("Two-step code"), _("The six digits that the app shows for this key."))
    password = _password(_("Current password"), "current-password")


class ReplaceTotpForm(SetUpTotpForm):
    old_code = _code(_("Code for the previous key"), _EITHER_CODE)


class TurnOffTotpForm(CodeForm):
    password = _password(_("Current password"), "current-password")


class ForgottenPasswordForm(forms.Form):
    username = _username()


class ConfirmEmailForm(VersionedForm):
    password = _password(_("Current password"), "current-password")


class NewPasswordForm(forms.Form):
    password = _password(
        _("New password"),
        "new-password",
        _("At least 10 characters. Not only digits, not a common password, and not like your name."),
    )
    password_again = _password(_("New password again"), "new-password")

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        again = values.pop("password_again", None)
        if again and "password" in values and again != values["password"]:
            self.add_error("password_again", _("The two passwords differ."))
        return values


class ChangePasswordForm(NewPasswordForm):
    old_password = _password(_("Current password"), "current-password")
    field_order = ["old_password"]


class FirstAccountForm(NewPasswordForm):
    username = _username()
    name = forms.CharField(label=_("Full name"), max_length=100, required=False)
    province = forms.CharField(
        label=_("Your province"), max_length=100, required=False, help_text=_("You can also add it later.")
    )
    field_order = ["username", "name", "province"]


class ProfileForm(VersionedForm):
    name = forms.CharField(label=_("Full name"), max_length=100, required=False)
    email = forms.EmailField(label=_("Email"), required=False)
    language = forms.ChoiceField(label=_("Language of notices"), choices=User._meta.get_field("language").flatchoices)


class TokenForm(forms.Form):
    name = forms.CharField(label=_("What it is for"), max_length=100, required=False)


class RoleForm(forms.Form):
    username = _username(_("The exact user name. The user may belong to another region."))
    role = forms.ChoiceField(label=_("Role"), choices=Role.choices)
    region = forms.ModelChoiceField(
        Region.objects.none(), label=_("Region"), help_text=_("The role covers everything below the region too.")
    )

    def __init__(self, *args: Any, actor: User, **options: Any) -> None:
        super().__init__(*args, **options)
        region: Any = self.fields["region"]
        region.empty_label = None if actor.regions_with(ADMINISTRATORS).count() == 1 else region.empty_label
        region.queryset = actor.regions_with(ADMINISTRATORS)


class InviteForm(RoleForm):
    username = _username(_("Letters, digits and @ . + - _ only."))
    name = forms.CharField(label=_("Full name"), max_length=100, required=False)
    email = forms.EmailField(label=_("Email"), required=False)
    field_order = ["username", "name", "email"]


class RegionForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=100)
    code = forms.CharField(label=_("Region code"), required=False, help_text=_("Six digits, if known."))


class EditRegionForm(RegionForm, VersionedForm):
    pass


class RequireTotpForm(VersionedForm):
    requires_totp = forms.BooleanField(
        label=_("Approvers of this region and those below it must use two-step login"),
        required=False,
        help_text=_("Until they have set it up, they can open no other page and their API tokens are refused."),
    )


def level_field() -> forms.TypedChoiceField:
    choices = [
        ("", _("The level below that region")),
        (Region.Level.COUNTY, _("County, even directly under a province")),
    ]
    return forms.TypedChoiceField(label=_("Level"), choices=choices, coerce=int, empty_value=None, required=False)


class NewRegionForm(RegionForm):
    parent = forms.ModelChoiceField(Region.objects.none(), label=_("Part of"))
    level = level_field()

    def __init__(self, *args: Any, actor: User, **options: Any) -> None:
        super().__init__(*args, **options)
        parent: Any = self.fields["parent"]
        if actor.is_superuser:
            parent.required, parent.empty_label = False, _("Nothing: it is a province")
        parent.queryset = actor.regions_with(EDITORS).exclude(level=Region.Level.COUNTY)


class EditorRegionForm(forms.Form):
    """A form that starts with one of the regions in which the user may edit."""

    region = forms.ModelChoiceField(Region.objects.none(), label=_("Region"), empty_label=None)

    def __init__(self, *args: Any, user: User, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["region"].queryset = user.regions_with(EDITORS)  # type: ignore[attr-defined]
