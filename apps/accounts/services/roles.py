"""Giving and taking roles, each within the administrator's own subtree."""

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Membership, Region, User
from apps.audit import log
from apps.audit.actions import action
from apps.core.errors import ConflictError
from apps.core.locks import ACCOUNTS, SHARED
from apps.core.models import snapshot
from apps.core.roles import ADMINISTRATORS
from apps.core.writing import write_transaction

GRANTED = action("roles.granted", _("Role given"))
REVOKED = action("roles.revoked", _("Role taken away"))

_FIELDS = ("role", "region")


def user_named(*, actor: User, username: str) -> User:
    """Any region's user, for an administrator who knows the exact name."""
    actor.require(ADMINISTRATORS)
    user = User.objects.filter(username=User.normalize_username(username)).first()
    if user is None:
        raise ValidationError({"username": _("There is no user with exactly this user name.")})
    return user


@write_transaction(SHARED, ACCOUNTS)
def grant_role(*, actor: User, user: User, role: str, region: Region) -> Membership:
    actor.require(ADMINISTRATORS, region)
    # Whoever gives the only role can reset the password, and so could take over an ownerless account.
    if not (actor.is_superuser or user.is_superuser or user.memberships.exists()):
        raise ConflictError(_("This user has no role left. Only a system administrator can give them one."))
    return add_membership(actor=actor, user=user, role=role, region=region.current())  # it may just have been merged


def add_membership(*, actor: User, user: User, role: str, region: Region) -> Membership:
    """The caller has checked the actor's right, and holds the write transaction."""
    membership = Membership(user=user, role=str(role), region=region)
    membership.clean_fields()
    if user.memberships.filter(role=role, region=region).exists():
        raise ValidationError({"role": _("The user already has this role in this region.")})
    membership.save()
    user.forget_grants()
    log.record(actor=actor, action=GRANTED, subject=membership, after=snapshot(membership, _FIELDS))
    return membership


@write_transaction(SHARED, ACCOUNTS)
def revoke_role(*, actor: User, membership: Membership) -> None:
    user = membership.user
    membership = Membership.objects.get_visible(actor, membership.pk)
    actor.require(ADMINISTRATORS, membership.region)
    if not (actor.is_superuser or user.is_superuser) and user.memberships.count() == 1:
        raise ConflictError(_("This is the user's only role. Give them another first, or deactivate the account."))
    log.record(actor=actor, action=REVOKED, subject=membership, before=snapshot(membership, _FIELDS))
    membership.delete()
    user.forget_grants()
