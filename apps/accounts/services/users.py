"""Accounts. A user is never deleted, since records name them: they are deactivated."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.accounts.services.passwords import link_path
from apps.accounts.services.roles import add_membership
from apps.accounts.services.tokens import end_access
from apps.audit import log
from apps.audit.actions import action
from apps.core.errors import ConflictError
from apps.core.locks import ACCOUNTS, SHARED
from apps.core.models import only, snapshot
from apps.core.roles import ADMINISTRATORS
from apps.core.writing import write_transaction

INVITED = action("users.invited", _("User invited"))
CHANGED = action("users.changed", _("Account changed"))
DEACTIVATED = action("users.deactivated", _("User deactivated"))
REACTIVATED = action("users.reactivated", _("User reactivated"))

PROFILE_FIELDS = ("name", "email", "language")


class Invitation(NamedTuple):
    user: User
    path: str  # of the one-time link that sets the password


def new_user(*, username: str, name: str, email: str = "") -> User:
    """A valid user, not yet saved, who cannot log in until a password is set."""
    user = User(username=User.normalize_username(username.strip()), name=name.strip(), email=email.strip())
    user.set_unusable_password()
    user.clean_fields()
    if User.objects.filter(username__iexact=user.username).exists():
        raise ValidationError({"username": _("This user name is taken.")})
    return user


@write_transaction(SHARED, ACCOUNTS)
def invite_user(
    *, actor: User, username: str, name: str = "", email: str = "", role: str, region: Region
) -> Invitation:
    actor.require(ADMINISTRATORS, region)
    user = new_user(username=username, name=name, email=email)
    user.save()
    add_membership(actor=actor, user=user, role=role, region=region)
    log.record(actor=actor, action=INVITED, subject=user, after=snapshot(user, ["username", "name", "email"]))
    return Invitation(user, link_path(issuer=actor, user=user))


@write_transaction(ACCOUNTS)
def update_profile(*, actor: User, user: User, version: int, values: Mapping[str, Any]) -> User:
    if user.pk != actor.pk:
        actor.require_to_manage(user)
    user = user.current(version)
    before, after = user.save_changes(only(values, PROFILE_FIELDS))
    if "email" in after:
        user.email_is_confirmed = False
        user.save(update_fields=["email_is_confirmed"])
    if after:
        log.record(actor=actor, action=CHANGED, subject=user, before=before, after=after)
    return user


@write_transaction(ACCOUNTS)
def deactivate_user(*, actor: User, user: User) -> User:
    user = user.current()
    actor.require_to_manage(user)
    if not user.is_active:
        raise ConflictError(_("This account is already deactivated."))
    if user.is_superuser and not User.objects.filter(is_superuser=True, is_active=True).exclude(pk=user.pk).exists():
        raise ConflictError(_("The last active system administrator cannot be deactivated."))
    log.save_changes(actor, DEACTIVATED, user, {"is_active": False})
    end_access(actor=actor, user=user)
    return user


@write_transaction(ACCOUNTS)
def reactivate_user(*, actor: User, user: User) -> User:
    user = user.current()
    actor.require_to_manage(user)
    if user.is_active:
        raise ConflictError(_("This account is already active."))
    log.save_changes(actor, REACTIVATED, user, {"is_active": True})
    return user
