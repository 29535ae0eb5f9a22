"""The columns of users and of regions."""

from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.core.lists import Column
from apps.core.roles import ADMINISTRATORS
from apps.core.templatetags.ui import badge


def user_state(user: User) -> tuple[str, str]:
    if not user.is_active:
        return gettext("Deactivated"), "neutral"
    if user.has_usable_password():
        return gettext("Enabled"), "good"
    return gettext("Waiting for a new password") if user.session_epoch else gettext("Invited"), "warn"


def _roles(user: User) -> str:
    roles = [f"{held.get_role_display()} ({held.region.name})" for held in user.memberships.all()]
    return ", ".join([gettext("System administrator"), *roles] if user.is_superuser else roles)


USER_COLUMNS = [
    Column(_("User name"), "username", link=User.get_absolute_url),
    Column(_("Full name"), "name"),
    Column(_("Email"), "email"),
    Column(_("Roles"), _roles),
    Column(
        _("Status"),
        lambda user: user_state(user)[0],
        cell=lambda user: badge(*user_state(user)),
        sort="is_active",
    ),
    Column(_("Last login"), "last_login"),
]


def region_columns(user: User) -> list[Column]:
    def link(region: Region) -> str:
        return reverse("accounts:region_edit", args=[region.pk]) if user.holds(ADMINISTRATORS, region) else ""

    def level(region: Region) -> str:
        return (
            badge(gettext("County, city not known yet"), "warn") if region.awaits_city else region.get_level_display()
        )

    return [
        Column(_("Region"), "full_name", link=link),
        Column(_("Level"), "level", cell=level),
        Column(_("Region code"), "code"),
    ]
