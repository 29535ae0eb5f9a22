"""My account: details, password, roles and API tokens."""

from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.forms import model_to_dict
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST

from apps.accounts import forms, services, sessions
from apps.accounts.http import Request
from apps.accounts.models import Token
from apps.accounts.services import reset_mail
from apps.core.forms import form_page


def profile(request: Request) -> HttpResponse:
    user = request.user

    def save(values: dict[str, Any]) -> str:
        services.update_profile(actor=user, user=user, version=values.pop("version"), values=values)
        return "accounts:profile"

    return form_page(
        request,
        forms.ProfileForm,
        save,
        title=_("My account"),
        done=_("Your details are saved."),
        form_options={"initial": model_to_dict(user, list(forms.ProfileForm.base_fields))},
        template="accounts/profile.html",
        person=user,
        asks_to_confirm=reset_mail.is_offered() and user.email and not user.email_is_confirmed,
        memberships=user.memberships.select_related("region"),
        tokens=Token.objects.visible_to(user).valid(),
    )


@sensitive_post_parameters()
def change_password(request: Request) -> HttpResponse:
    def save(values: dict[str, Any]) -> HttpResponse:
        request.user = services.change_password(actor=request.user, **values)
        update_session_auth_hash(request, request.user)
        response = redirect("accounts:profile")
        sessions.remember_browser(response, request.user)
        return response

    return form_page(
        request,
        forms.ChangePasswordForm,
        save,
        title=_("Change password"),
        done=_("Your password is changed. Your other sessions have ended, and your API tokens are revoked."),
        back=reverse("accounts:profile"),
    )


@sensitive_post_parameters()
def confirm_email(request: Request) -> HttpResponse:
    def save(values: dict[str, Any]) -> str:
        services.confirm_email(actor=request.user, **values)
        return "accounts:profile"

    return form_page(
        request,
        forms.ConfirmEmailForm,
        save,
        title=_("Confirm your email address"),
        intro=_("Whoever reads %(email)s will be able to set a new password for you.") % {"email": request.user.email},
        done=_("Your details are saved."),
        form_options={"initial": {"version": request.user.version}},
        back=reverse("accounts:profile"),
    )


@never_cache
def token_create(request: Request) -> HttpResponse:
    title, back = _("New API token"), reverse("accounts:profile")

    def create(values: dict[str, Any]) -> HttpResponse:
        secret = services.create_token(actor=request.user, **values)[1]
        intro = _("Send this token with each request, in the header “Authorization: Bearer TOKEN”.")
        return render(request, "accounts/secret.html", {"title": title, "intro": intro, "secret": secret, "back": back})

    intro = _("A token lets a script act as you for %(days)d days.") % {"days": settings.API_TOKEN_DAYS}
    return form_page(request, forms.TokenForm, create, title=title, intro=intro, submit=_("Create token"), back=back)


@require_POST
def token_revoke(request: Request, token_id: int) -> HttpResponse:
    services.revoke_token(actor=request.user, token=Token.objects.get_visible(request.user, token_id))
    messages.success(request, _("The token is revoked."))
    return redirect("accounts:profile")
