"""Setting up two-step login, and turning it off."""

import re
from typing import Any

import pyotp
import segno
from django.contrib.auth import update_session_auth_hash
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters

from apps.accounts import forms, services
from apps.accounts.authentication import TOTP_REQUIRED
from apps.accounts.http import Request
from apps.accounts.services.totp import SECRET_PATTERN
from apps.core.forms import form_page


@sensitive_post_parameters()
@never_cache
def set_up(request: Request) -> HttpResponse:
    user, secret = request.user, request.POST.get("secret", "")
    # The secret travels in the form, so that it is stored nowhere until a code has proved it.
    if not re.match(SECRET_PATTERN, secret):
        secret = pyotp.random_base32()

    def save(values: dict[str, Any]) -> HttpResponse:
        request.user, codes = services.set_up_totp(actor=user, secret=secret, **values)
        update_session_auth_hash(request, request.user)
        return render(request, "accounts/recovery_codes.html", {"title": _("Recovery codes"), "codes": codes})

    address = pyotp.TOTP(secret).provisioning_uri(user.username, issuer_name="damplatform")
    return form_page(
        request,
        forms.ReplaceTotpForm if user.has_totp else forms.SetUpTotpForm,
        save,
        title=_("Set up two-step login"),
        template="accounts/totp.html",
        submit=_("Turn on"),
        back="" if user.must_set_up_totp else reverse("accounts:profile"),
        requirement=TOTP_REQUIRED if user.must_set_up_totp else "",
        secret=secret,
        qr_code=segno.make_qr(address).svg_data_uri(scale=4, light="white"),
    )


@sensitive_post_parameters()
def turn_off(request: Request) -> HttpResponse:
    def save(values: dict[str, Any]) -> str:
        services.turn_off_totp(actor=request.user, **values)
        return "accounts:profile"

    return form_page(
        request,
        forms.TurnOffTotpForm,
        save,
        title=_("Turn off two-step login"),
        submit=_("Turn off"),
        done=_("Two-step login is off."),
        back=reverse("accounts:profile"),
    )
