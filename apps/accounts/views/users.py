"""An administrator's pages for users and their roles."""

from typing import Any

from django.conf import settings
from django.contrib import messages
from django.db.models import Prefetch
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from apps.accounts import forms, services, throttle
from apps.accounts.filters import UserFilter
from apps.accounts.http import Request, absolute_url
from apps.accounts.models import Membership, User
from apps.accounts.tables import USER_COLUMNS, user_state
from apps.core.forms import form_page
from apps.core.lists import Listing, list_page
from apps.core.roles import ADMINISTRATORS
from apps.core.templatetags.ui import badge


def _totp_state(user: User) -> str:
    if user.has_totp:
        return _("In use")
    return _("Required, not yet set up") if user.needs_totp else _("Not in use")


def user_list(request: Request) -> HttpResponse:
    request.user.require(ADMINISTRATORS)
    roles = Prefetch("memberships", Membership.objects.visible_to(request.user).select_related("region"))
    return list_page(
        Listing(request, User.objects.visible_to(request.user).prefetch_related(roles), USER_COLUMNS, UserFilter),
        title=_("Users"),
        actions=[
            (_("Invite a user"), reverse("accounts:user_invite")),
            (_("Give a role"), reverse("accounts:role_grant")),
        ],
    )


def user_detail(request: Request, user_id: int) -> HttpResponse:
    user = User.objects.get_visible(request.user, user_id)
    request.user.require(ADMINISTRATORS)
    memberships = Membership.objects.visible_to(request.user).filter(user=user).select_related("region")
    context = {
        "title": user.signature,
        "person": user,
        "state": badge(*user_state(user)),
        "totp_state": _totp_state(user),
        "locks": throttle.locks_on(user),
        "manages": request.user.manages(user),
        "memberships": memberships,
        "revocable": [held for held in memberships if request.user.holds(ADMINISTRATORS, held.region)],
    }
    return render(request, "accounts/user.html", context)


def _link_page(request: Request, user: User, path: str) -> HttpResponse:
    intro = _("Give this link to %(user)s, who sets a password with it. It works once, within %(days)d days.")
    context = {
        "title": _("Password link"),
        "intro": intro % {"user": user.signature, "days": settings.PASSWORD_RESET_TIMEOUT // 86400},
        "secret": absolute_url(request, path),
        "still_in": user if user.has_usable_password() and user != request.user else None,
        "back": user.get_absolute_url(),
    }
    return render(request, "accounts/secret.html", context)


@never_cache
def user_invite(request: Request) -> HttpResponse:
    request.user.require(ADMINISTRATORS)
    return form_page(
        request,
        forms.InviteForm,
        lambda values: _link_page(request, *services.invite_user(actor=request.user, **values)),
        title=_("Invite a user"),
        intro=_("You will get a link to pass on, with which they set their password. No email is sent."),
        submit=_("Invite"),
        form_options={"actor": request.user},
        back=reverse("accounts:users"),
    )


@never_cache
@require_POST
def user_password_link(request: Request, user_id: int) -> HttpResponse:
    user = User.objects.get_visible(request.user, user_id)
    path = services.new_password_link(actor=request.user, user=user, lock_out="lock_out" in request.POST)
    return _link_page(request, user.current(), path)


@require_POST
def user_deactivate(request: Request, user_id: int) -> HttpResponse:
    user = services.deactivate_user(actor=request.user, user=User.objects.get_visible(request.user, user_id))
    messages.success(request, _("The account is deactivated."))
    return redirect(user)


@require_POST
def user_reactivate(request: Request, user_id: int) -> HttpResponse:
    user = services.reactivate_user(actor=request.user, user=User.objects.get_visible(request.user, user_id))
    messages.success(request, _("The account is active again."))
    return redirect(user)


@require_POST
def user_unlock(request: Request, user_id: int) -> HttpResponse:
    user = services.unlock_user(actor=request.user, user=User.objects.get_visible(request.user, user_id))
    messages.success(request, _("The account is unlocked."))
    return redirect(user)


@require_POST
def user_reset_totp(request: Request, user_id: int) -> HttpResponse:
    user = services.reset_totp(actor=request.user, user=User.objects.get_visible(request.user, user_id))
    messages.success(request, _("Two-step login is off."))
    return redirect(user)


def role_grant(request: Request) -> HttpResponse:
    request.user.require(ADMINISTRATORS)

    def grant(values: dict[str, Any]) -> User:
        user = services.user_named(actor=request.user, username=values.pop("username"))
        return services.grant_role(actor=request.user, user=user, **values).user

    return form_page(
        request,
        forms.RoleForm,
        grant,
        title=_("Give a role"),
        done=_("The role is given."),
        form_options={"actor": request.user, "initial": {"username": request.GET.get("username")}},
        back=reverse("accounts:users"),
    )


@require_POST
def role_revoke(request: Request, membership_id: int) -> HttpResponse:
    membership = Membership.objects.get_visible(request.user, membership_id)
    services.revoke_role(actor=request.user, membership=membership)
    messages.success(request, _("The role is taken away."))
    # The role may have been what let the administrator see this user, or these pages.
    actor = request.user.current()
    if not actor.holds(ADMINISTRATORS):
        return redirect("accounts:profile")
    return redirect(User.objects.visible_to(actor).filter(pk=membership.user_id).first() or "accounts:users")
