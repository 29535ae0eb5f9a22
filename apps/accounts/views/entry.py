"""The ways in and out: login, logout and the one-time links."""

import time
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, resolve_url
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST

from apps.accounts import forms, services, sessions
from apps.accounts.http import Request
from apps.accounts.models import User
from apps.accounts.services import reset_mail
from apps.accounts.services.first_account import check_key
from apps.accounts.services.logins import WRONG_CREDENTIALS, origin
from apps.accounts.services.passwords import user_of_link
from apps.accounts.services.totp import WRONG_CODE
from apps.core.forms import form_page

TEMPLATE = "accounts/entry.html"
DEMO_ACCOUNTS_SHOWN = 20
CODE_WAIT_SECONDS = 300
_AWAITING_CODE = "awaiting_code"


def _enter(request: HttpRequest, user: User) -> HttpResponse:
    """For someone who has given or set the password."""
    if not user.has_totp:
        return _log_in(request, user)
    request.session.cycle_key()
    request.session[_AWAITING_CODE] = [user.pk, user.get_session_auth_hash(), time.time()]
    return redirect(reverse("accounts:login_code", query=request.GET))


def _awaiting_code(request: HttpRequest) -> User | None:
    user_id, auth_hash, since = request.session.get(_AWAITING_CODE, (0, "", 0))
    user = User.objects.filter(pk=user_id, is_active=True).first()
    is_fresh = time.time() - since < CODE_WAIT_SECONDS
    return user if user and is_fresh and user.get_session_auth_hash() == auth_hash else None


def _log_in(request: HttpRequest, user: User) -> HttpResponse:
    request.session.pop(_AWAITING_CODE, None)
    services.log_in(request=request, user=user)
    target = request.GET.get("next", "")
    is_local = target.startswith("/") and url_has_allowed_host_and_scheme(target, allowed_hosts=None)
    response = redirect(target if is_local else resolve_url(settings.LOGIN_REDIRECT_URL))
    sessions.remember_browser(response, user)
    return response


@login_not_required
@sensitive_post_parameters()
@never_cache
def login(request: HttpRequest) -> HttpResponse:
    def enter(values: dict[str, Any]) -> HttpResponse:
        if user := services.check_credentials(request=request, **values):
            return _enter(request, user)
        raise ValidationError(WRONG_CREDENTIALS)

    users = User.objects.filter(is_active=True).order_by("pk")
    return form_page(
        request,
        forms.LoginForm,
        enter,
        title=_("Log in"),
        template=TEMPLATE,
        submit=_("Log in"),
        intro=""
        if users.exists()
        else _("There is no account yet. Open the link that the server printed at its start."),
        note=_("Forgotten your password? Your administrator can give you a link to set a new one."),
        offers_reset=reset_mail.is_offered(),
        demo_accounts=users[:DEMO_ACCOUNTS_SHOWN] if settings.IS_DEMO else (),
    )


@login_not_required
@sensitive_post_parameters()
@never_cache
def login_code(request: HttpRequest) -> HttpResponse:
    user = _awaiting_code(request)
    if user is None:
        messages.info(request, _("Enter your password first."))
        return redirect(reverse("accounts:login", query=request.GET))

    def enter(values: dict[str, Any]) -> HttpResponse:
        if services.check_code(user=user, origin=origin(request), **values):
            return _log_in(request, user)
        raise ValidationError({"code": WRONG_CODE})

    return form_page(
        request,
        forms.CodeForm,
        enter,
        title=_("Two-step login"),
        template=TEMPLATE,
        submit=_("Log in"),
        note=_("Lost your phone and your recovery codes? Your administrator can reset two-step login."),
    )


@login_not_required
@never_cache
def forgotten_password(request: HttpRequest) -> HttpResponse:
    if not reset_mail.is_offered():
        return redirect("accounts:login")  # which says to ask an administrator

    def send(values: dict[str, Any]) -> str:
        services.request_password_link(request=request, **values)
        return "accounts:login"

    return form_page(
        request,
        forms.ForgottenPasswordForm,
        send,
        title=_("Set a new password"),
        template=TEMPLATE,
        submit=_("Email me a link"),
        done=_("If the account has a confirmed email address, a link is on its way. Otherwise ask your administrator."),
    )


@require_POST
def logout(request: Request) -> HttpResponse:
    services.log_out(request=request, user=request.user)
    return redirect(settings.LOGIN_URL)


@login_not_required
@sensitive_post_parameters()
@never_cache
def first_account(request: HttpRequest, key: str) -> HttpResponse:
    check_key(key)
    return form_page(
        request,
        forms.FirstAccountForm,
        lambda values: _enter(request, services.create_first_account(key=key, **values)),
        title=_("Create the first account"),
        template=TEMPLATE,
        intro=_("This account is the system administrator: it manages every region and invites the other users."),
        submit=_("Create the account"),
    )


@login_not_required
@sensitive_post_parameters()
@never_cache
def set_password(request: HttpRequest, key: str) -> HttpResponse:
    user = user_of_link(key)
    return form_page(
        request,
        forms.NewPasswordForm,
        lambda values: _enter(request, services.set_password_by_link(key=key, **values)),
        title=_("Set your password"),
        template=TEMPLATE,
        intro=_("Your user name is %(username)s.") % {"username": user.username},
        done=_("Your password is set."),
    )
