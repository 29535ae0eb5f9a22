"""The ways in and out: login, logout and the one-time links."""

from typing import Any

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, resolve_url
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST

from apps.accounts import forms, services
from apps.accounts.http import Request
from apps.accounts.models import User
from apps.accounts.services.first_account import check_key
from apps.accounts.services.logins import WRONG_CREDENTIALS
from apps.accounts.services.passwords import user_of_link
from apps.core.forms import form_page

TEMPLATE = "accounts/entry.html"
DEMO_ACCOUNTS_SHOWN = 20


def _enter(request: HttpRequest, user: User) -> HttpResponse:
    services.log_in(request=request, user=user)
    target = request.GET.get("next", "")
    is_local = target.startswith("/") and url_has_allowed_host_and_scheme(target, allowed_hosts=None)
    return redirect(target if is_local else resolve_url(settings.LOGIN_REDIRECT_URL))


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
        demo_accounts=users[:DEMO_ACCOUNTS_SHOWN] if settings.IS_DEMO else (),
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
